import { type Fixture, type Host, type TestCase, variableName } from "../suite/suite.js";

/** What a surrounding run has set must not pass for this one's. */
const OURS = /^TEST_(?:PARAM_|HOST_|ANSWER_|(?:NAME|HOST|HOSTS|FIXTURE|SEED|GATEWAY)$)/;

function prefixed(prefix: string, values: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [`${prefix}_${variableName(key)}`, value]));
}

function describeHost(prefix: string, { address, virtual, credentials }: Host): Record<string, string> {
  const mac = virtual?.machine.nics[0]?.mac;
  return prefixed(prefix, { ...credentials, address, ...(mac && { mac }) });
}

/** The environment of all of a fixture's scripts. */
export function fixtureEnvironment({ name, hosts }: Fixture, seed: number): NodeJS.ProcessEnv {
  return Object.assign(
    Object.fromEntries(Object.entries(process.env).filter(([key]) => !OURS.test(key))),
    ...hosts.map((host) => describeHost(`TEST_HOST_${variableName(host.name)}`, host)),
    { TEST_FIXTURE: name, TEST_HOSTS: hosts.map((host) => host.name).join(" "), TEST_SEED: String(seed) },
  );
}

/** A host's own hooks and checks also find it without knowing its name, so that hosts can share them. */
export function hostVariables(host: Host): Record<string, string> {
  return { TEST_HOST: host.name, ...describeHost("TEST_HOST", host) };
}

export function caseVariables({ name, parameters }: TestCase): Record<string, string> {
  return { TEST_NAME: name, ...prefixed("TEST_PARAM", parameters) };
}
