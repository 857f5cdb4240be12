import { once } from "node:events";
import { createServer } from "node:http";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { answerback } from "../../../test-support/cli.js";
import { dhcpRequest } from "../../../test-support/netboot.js";
import { ANSWER, machineBody, macOf, serve } from "../../../test-support/server.js";
import { createToken } from "../../access/tokens.js";
import { resolverOf } from "./discover.js";
import type { Report } from "./report.js";
import { type Question, tryServer } from "./server.js";

async function examine(url: string, fingerprint?: string, question: Partial<Question> = {}) {
  const report: Report = { findings: [], diagnostics: [] };
  await tryServer(
    { url, fingerprint, source: "the test" },
    { info: machineBody(1), isMeant: false, token: undefined, ...question },
    report,
  );
  return {
    text: JSON.stringify(report),
    problems: report.diagnostics.map(({ severity, code }) => `${severity} ${code}`),
  };
}

test("names each fault between an installer and its answer, shows no token, and changes nothing", async () => {
  const server = await serve({
    "answerback.toml": "[access]\nrequire-token = true\n",
    "profiles/node.toml": `${ANSWER}[match]\nmac = "${macOf(1)}"\n`,
  });
  const [url, pin, token] = [
    `${server.url}/answer`,
    server.services.origin.fingerprint,
    await createToken(server.db, { name: "rack" }),
  ];
  const cases: [Parameters<typeof examine>, string[]][] = [
    [[url, pin, { token }], []],
    [[`${url}/${token}`, pin], []],
    [[url, pin, { token, info: machineBody(2) }], []],
    [[url, pin, { token, info: machineBody(2), isMeant: true }], ["error refused"]],
    [[url, pin], ["warning token-required"]],
    [[`${url}/rack:wrong`, pin], ["error refused"]],
    [[`${url}/${token}`], ["error untrusted-certificate"]],
    [[url, "00".repeat(32)], ["error fingerprint-mismatch"]],
    [[url, `SHA256 ${pin}`], ["error invalid-fingerprint"]],
    [[`${server.url}/answers`, pin], ["error wrong-path"]],
    [["192.0.2.1/answer"], ["error invalid-url"]],
  ];
  for (const [args, expected] of cases) {
    const { text, problems } = await examine(...args);
    expect(problems, text).toEqual(expected);
    expect(text).not.toContain(token.slice(5));
  }
  for (const table of ["machines", "history", "events"] as const)
    expect(await server.db.selectFrom(table).selectAll().execute()).toEqual([]);
});

test("another make of server is sent no request that could change it", async () => {
  const methods: unknown[] = [];
  const other = createServer((request, response) => response.writeHead(405).end(void methods.push(request.method)));
  await once(other.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void other.close());
  const { problems } = await examine(`http://127.0.0.1:${(other.address() as { port: number }).port}/answer`);
  expect([problems, methods]).toEqual([["warning plain-http", "warning other-server"], ["GET"]]);
});

test("the command asks for the machine of a request file", async () => {
  const server = await serve({ "default.toml": ANSWER });
  const args = [
    "doctor",
    "--url",
    `${server.url}/answer`,
    "--cert-fingerprint",
    `${server.services.origin.fingerprint}`,
    "--request",
    "-",
  ];
  const run = () => answerback(args, { input: JSON.stringify(machineBody(1)) });
  expect(await run()).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("the machine would be installed, by default.toml"),
  });
  await server.finish((await server.ask(machineBody(1))).answer);
  expect(await run()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("would be refused with 409") });
});

test("reads name servers and search domains as dhclient does, from any bytes", () => {
  const search = [...Buffer.from("\x03lab\x04test\0\x01b"), 0xc0, 4];
  expect(
    resolverOf(dhcpRequest("ack", macOf(1), { 6: [192, 0, 2, 1, 192, 0, 2, 2], 15: "Lab.Test.", 119: search })),
  ).toEqual({
    servers: ["192.0.2.1", "192.0.2.2"],
    domains: ["lab.test", "b.test"],
  });
  const bytes = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0xc0)), { maxLength: 40 });
  fc.assert(
    fc.property(bytes, bytes, (servers, names) => {
      const resolver = resolverOf(dhcpRequest("ack", macOf(1), { 6: servers, 119: names }));
      expect([resolver.servers.length, resolver.domains.includes("")]).toEqual([servers.length >> 2, false]);
    }),
    { seed: 6, numRuns: 300 },
  );
});
