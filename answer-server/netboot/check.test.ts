import fc from "fast-check";
import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { codeBlocks } from "../../test-support/docs.js";
import { ANSWER, poolSettings, serve } from "../../test-support/server.js";
import { loadSite } from "../site/load.js";
import { checkNetbootSettings, parseLeaseRange } from "./check.js";

const NETBOOT = '[netboot]\ninterface = "eno2"\n';
const ROUTED = 'gateway = "192.0.2.1"\ndns = "192.0.2.1"\n';
const dhcp = (range = "192.0.2.100-192.0.2.200") => `[discovery.dhcp]\ninterface = "eno2"\nrange = "${range}"\n`;

function check(settings: string, files = {}) {
  const folder = scratch({ "answerback.toml": settings, ...files });
  return checkNetbootSettings(folder, loadSite(folder)).map(
    ({ severity, code, position }) => `${position?.line} ${severity} ${code}`,
  );
}

test.each([
  [dhcp("192.0.2.100-200"), "3 error invalid-value"],
  [dhcp("192.0.2.200-192.0.2.100"), "3 error invalid-value"],
  [dhcp("10.0.0.1-10.1.0.1"), "3 error invalid-value"],
  [dhcp() + poolSettings("192.0.2.10-192.0.2.100"), "3 error range-overlaps"],
  [`${dhcp()}gateway = "192.0.2.150"\n`, "4 error range-overlaps"],
  [`${dhcp()}dns = "192.0.2.01"\n`, "4 error invalid-value"],
  [`${dhcp()}${NETBOOT}[discovery.proxy-dhcp]\ninterface = "eno2"\n`, "2 error two-dhcp-modes"],
  ['[discovery.dns]\ninterface = "eno2"\n', "1 error no-domain"],
  ['[discovery]\ndomain = "lab test"\n', "2 error invalid-value"],
  ['[discovery.proxy-dhcp]\ninterface = "eno2"\n', "1 warning nothing-to-boot"],
  [`${dhcp()}[access]\nrequire-token = true\n`, "1 warning token-not-announced"],
  [`${NETBOOT}kernel-arguments = ["a || shell"]\n`, "3 error invalid-value"],
  [`${NETBOOT}ipxe-uefi = "gone.efi"\n`, "3 warning no-ipxe"],
  ['[redfish]\npassword-secret = "hunter2"\n', "2 warning unknown-secret"],
  ['[redfish]\nserver-url = "192.0.2.1"\n', "2 error invalid-value"],
])("%j gives %s", (settings, expected) => {
  expect(check(settings)).toEqual([expected]);
});

test("default.toml with network boot is a danger outside an isolated network", () => {
  expect(check(NETBOOT, { "default.toml": ANSWER })).toEqual(["1 warning erases-any-machine"]);
  expect(check(NETBOOT + dhcp() + ROUTED, { "default.toml": ANSWER })).toEqual([]);
});

test("an answer that keeps its lease needs a gateway and a name server in it", () => {
  expect(check(dhcp(), { "default.toml": ANSWER })).toEqual(["1 warning lease-incomplete"]);
  expect(
    check(dhcp() + poolSettings("192.0.2.10-192.0.2.20"), { "default.toml": `${ANSWER}[assign]\npool = "mgmt"\n` }),
  ).toEqual([]);
});

test("an error in these settings refuses the start", async () => {
  await expect(serve({ "answerback.toml": dhcp("everything") })).rejects.toThrow("answerback.toml:3:");
});

test("an interface that the machine lacks refuses the start", async () => {
  await expect(serve({ "answerback.toml": NETBOOT.replace("eno2", "Lo") })).rejects.toThrow("did you mean `lo`?");
});

test("a range outside the interface's network refuses the start", async () => {
  await expect(serve({ "answerback.toml": dhcp().replace("eno2", "lo") })).rejects.toThrow(
    /toml:3:.*not among the hosts of 127\.0\.0\.0\/8/,
  );
});

test("an edit that needs a restart says so", async () => {
  const server = await serve({ "answerback.toml": "" });
  await server.edit({ "answerback.toml": NETBOOT });
  await expect.poll(server.log, { timeout: 50_000 }).toContain("only when the server is restarted");
});

test("any text gives an ordered range, or none", () => {
  const end = fc.oneof(fc.ipV4(), fc.ipV6(), fc.string());
  fc.assert(
    fc.property(fc.array(end, { maxLength: 3 }), (ends) => {
      const { first, last } = parseLeaseRange(ends.join("-")) ?? { first: 0, last: 0 };
      expect(first >= 0 && first <= last && last < 2 ** 32).toBe(true);
    }),
    { seed: 6, numRuns: 300 },
  );
  expect(parseLeaseRange("1-".repeat(500_000))).toBeUndefined();
});

test("the manual's settings and rows are valid", () => {
  const [csv] = codeBlocks("docs/network-boot.md", "csv");
  const examples = codeBlocks("docs/network-boot.md", "toml");
  expect(examples.length).toBeGreaterThan(3);
  for (const settings of examples)
    expect(
      check(settings, { "machines.csv": csv, "profiles/node.toml": ANSWER, "secrets/bmc": "x" }),
      settings,
    ).toEqual([]);
});

test("discovery-config works away from the server, and warns of what it had to assume", async () => {
  const folder = scratch({
    "answerback.toml": `${NETBOOT}address = "192.0.2.1"\n[server]\nlisten = "192.0.2.1:8443"\n[access]\nrequire-token = true\n`,
  });
  const { text, diagnostics } = JSON.parse(
    (await answerback(["discovery-config", folder, "--for", "isc-dhcpd", "--json"])).stdout,
  );
  expect(text).toMatch(/manifest-url "https:\/\/192\.0\.2\.1:8443\/answer";[\s\S]*next-server 192\.0\.2\.1;/);
  expect(diagnostics).toMatchObject([{ code: "url-guessed" }, { code: "token-not-announced" }]);
  const { stdout } = await answerback([
    "discovery-config",
    folder,
    "--for",
    "bind",
    "--url",
    "https://a.test/",
    "--domain",
    "lab.test",
  ]);
  expect(stdout).toContain('proxmox-auto-installer.lab.test. 300 IN TXT "https://a.test/answer"');
});
