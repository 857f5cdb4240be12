import { statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { verifyPassword } from "../../schemas/password.js";
import { RELEASES } from "../../schemas/releases.js";
import { validateAnswer } from "../../schemas/validate.js";
import {
  ANSWER,
  machineBody,
  macOf,
  PASSWORD,
  POOL_SITE,
  poolSettings,
  sampleBody,
  send,
  serve,
} from "../../test-support/server.js";
import { listMachines } from "../storage/machines.js";

const named = (fqdn) => ANSWER.replace(/fqdn = .*/, `fqdn = "${fqdn}"`);
const profile = (name, more = "") =>
  `extends = ["base"]\n${more}\n[global]\nfqdn = "${name}{{ number }}.example.com"\n`;

test("every release gets an answer that its own parser accepts", async () => {
  const { ask } = await serve(POOL_SITE);
  const hashes = new Set();
  for (const [index, release] of RELEASES.entries()) {
    const charset = release === "8.2" ? "utf-" : "utf-8";
    const { text, answer, status } = await ask(machineBody(index + 1, release), {
      "content-type": `application/json; charset=${charset}`,
    });
    expect([status, validateAnswer(text, release).diagnostics.filter(({ code }) => code !== "plain-password")]).toEqual(
      [200, []],
    );
    expect(text.includes(PASSWORD)).toBe(release === "8.2");
    expect("post-installation-webhook" in answer).toBe(release !== "8.2");
    hashes.add(answer.global["root-password-hashed"] ?? answer.global.root_password_hashed);
  }
  const [none, hash, ...others] = hashes;
  expect([none, verifyPassword(PASSWORD, hash), others]).toEqual([undefined, true, []]);
});

test("JSON is served when it is preferred", async () => {
  const { ask } = await serve(POOL_SITE);
  const toml = await ask(sampleBody("answer-9.2-vm"), { accept: "*/*" });
  const json = await ask(sampleBody("answer-9.2-vm"), { accept: "application/json, application/toml;q=0.5" });
  expect([toml.headers["content-type"], json.headers["content-type"]]).toEqual([
    "application/toml; charset=utf-8",
    "application/json; charset=utf-8",
  ]);
  expect(json.answer).toEqual(toml.answer);
  expect(json.answer.network).toEqual({
    source: "from-answer",
    cidr: "192.0.2.10/24",
    gateway: "192.0.2.1",
    dns: "192.0.2.1",
    filter: { ID_NET_NAME_MAC: "*525400abcdef" },
  });
});

test("an answer that does not suit the release or product is refused, and takes no number", async () => {
  const btrfs =
    'extends = ["base"]\n[global]\nreboot-mode = "power-off"\n[disk-setup]\nfilesystem = "btrfs"\nbtrfs.raid = "raid0"\n';
  const { ask } = await serve({ "profiles/base.toml": ANSWER, "default.toml": btrfs });
  expect(await ask(machineBody(1, "8.3"))).toMatchObject({
    status: 422,
    text: expect.stringMatching(/^[^\n]*default.toml:3:1.*reboot-mode.*8\.4[^\n]*\n$/),
  });
  const backup = {
    ...machineBody(2, "4.1"),
    product: { fullname: "Proxmox Backup Server", product: "pbs", enable_btrfs: false },
  };
  expect(await ask(backup)).toMatchObject({ status: 422, text: expect.stringContaining("btrfs") });
  expect((await ask(machineBody(3, "7.4"))).status).toBe(422);
  expect((await ask(machineBody(4, "9.3"))).answer.global.fqdn).toBe("pve1.example.com");
});

test("a folder for the wiki's server works as it is", async () => {
  const { ask, path } = await serve({
    "default.toml": named("any.example.com").replace("root-password", "root_password"),
    [`answers/${macOf(0xa1, 2).toUpperCase()}.toml`]: named("colons.example.com"),
    [`answers/${macOf(0xa2).replaceAll(":", "-")}.TOML`]: `\ufeff${named("dashes.example.com").replaceAll("\n", "\r\n")}`,
    [`answers/${macOf(0xa3).replaceAll(":", "")}.toml`]: Buffer.from(`\ufeff${named("bare.example.com")}`, "utf16le"),
    "answers/0200.0000.a401.toml": named("cisco.example.com"),
    ...Object.fromEntries(
      ["._x.toml", ".DS_Store", "Thumbs.db", `${macOf(5)}.toml~`, `.${macOf(5)}.toml.swp`, "#a.toml#"].map((name) => [
        `answers/${name}`,
        "\0",
      ]),
    ),
    "server.py": "",
  });
  const names = [];
  for (const machine of [0xa1, 0xa2, 0xa3, 0xa4, 5, 6])
    names.push((await ask(machineBody(machine))).answer.global.fqdn.split(".")[0]);
  expect(names).toEqual(["colons", "dashes", "bare", "cisco", "any", "any"]);
  expect(statSync(path(".answerback")).mode & 0o777).toBe(0o700);
});

describe("who gets what", () => {
  const site = {
    "profiles/base.toml": ANSWER,
    "default.toml": profile("fallback"),
    "profiles/acme.toml": profile("acme", '[match]\n"dmi.system.name" = "Acme *"'),
    "profiles/seven.toml": profile(
      "seven",
      '[match]\ndmi.system.name = "Acme *"\nmac = ["02:00:00:00:07:*", "02-00-00-00-0A-02"]',
    ),
    "profiles/rival.toml": profile("rival", '[match]\nsource = "127.0.0.0/8"\n"dmi.system.serial" = ["SN10", "SN11"]'),
    "profiles/listed.toml":
      'extends = ["base"]\n[global]\nfqdn = "{{ vars.rack }}-{{ dmi.system.serial | lower }}.example.com"',
    [`answers/${macOf(1)}.toml`]: named("file.example.com"),
    "machines.csv": `mac,serial,profile,fqdn,rack\n${macOf(1)},,listed,,r1\n,SN2,listed,,r2\n${macOf(3, 2)},,,row.example.com,\n${macOf(4)},SN44,listed,,r4\n`,
  };
  const other = machineBody(9);
  other.dmi.system.name = "Other";

  test.each([
    ["its file comes before its row", machineBody(1), "file"],
    ["its row comes before a match", machineBody(2), "r2-sn2"],
    ["a row without a profile names it", machineBody(3), "row"],
    ["one entry matches", machineBody(6), "acme1"],
    ["more entries win", machineBody(7), "seven1"],
    ["by source", machineBody(11), "rival1"],
    ["default.toml takes the rest", other, "fallback1"],
  ])("%s", async (_name, body, host) => {
    const { ask } = await serve(site);
    expect((await ask(body)).answer.global.fqdn).toBe(`${host}.example.com`);
  });

  test("equal claims, and a row that contradicts the machine, are refused by name", async () => {
    const { ask } = await serve(site);
    expect(await ask(machineBody(10))).toMatchObject({
      status: 422,
      text: expect.stringContaining("profiles/rival.toml and profiles/seven.toml"),
    });
    expect(await ask(machineBody(4))).toMatchObject({ status: 422, text: expect.stringContaining("machines.csv:5") });
  });
});

describe("names and addresses", () => {
  const holding = ({ answer }) => [answer.global.fqdn.split(".")[0], answer.network.cidr];

  test("last across retries, restarts, reinstalls and a replaced NIC", async () => {
    const first = await serve(POOL_SITE);
    await first.ask(machineBody(1));
    const before = await first.ask(machineBody(2));
    await first.stop();
    const second = await serve(first.folder, { port: first.port });
    expect((await second.ask(machineBody(2))).text).toBe(before.text);
    await second.finish(before.answer);
    await second.cli("machines", "arm", "pve2");
    const repaired = machineBody(2);
    repaired.network_interfaces[0].mac = "02:aa:bb:cc:dd:ee";
    const after = await second.ask(repaired);
    expect([...holding(after), after.answer.network.filter]).toEqual([
      "pve2",
      "192.0.2.11/24",
      { ID_NET_NAME_MAC: "*02aabbccddee" },
    ]);
    expect(await listMachines(second.db)).toHaveLength(2);
  });

  test("machines with filler DMI and one BMC NIC between them stay apart, also when they ask together", async () => {
    const { ask } = await serve(POOL_SITE);
    const bodies = [1, 2, 3, 1, 2, 3].map((machine) => {
      const body = sampleBody("answer-9.1-filler-dmi");
      body.network_interfaces[0].mac = macOf(machine);
      return body;
    });
    const names = (await Promise.all(bodies.map((body) => ask(body)))).map((reply) => holding(reply).join());
    expect([new Set(names).size, names.slice(3)]).toEqual([3, names.slice(0, 3)]);
  });

  test("a NIC that moves to another machine takes nothing with it", async () => {
    const { ask } = await serve(POOL_SITE);
    const [donor, receiver] = [machineBody(1), machineBody(2)];
    await ask(donor);
    receiver.network_interfaces[1] = donor.network_interfaces.pop();
    expect([holding(await ask(receiver))[0], holding(await ask(donor))[0]]).toEqual(["pve2", "pve1"]);
  });

  test("what files assign is never leased, and a full pool is a clear refusal", async () => {
    const { ask } = await serve({
      ...POOL_SITE,
      "answerback.toml": poolSettings("192.0.2.1-192.0.2.6"),
      "machines.csv": `serial,profile,fqdn,cidr,ip\nSN50,default,pve1.example.com,192.0.2.2,\nSN51,byvar,x.example.com,,192.0.2.5\n`,
      "profiles/byvar.toml": 'extends = ["default"]\n[network]\ncidr = "{{ vars.ip }}/24"\n',
      [`answers/${macOf(52)}.toml`]:
        'extends = ["default"]\n[global]\nfqdn = "PVE3.example.com"\n[network]\ncidr = "192.0.2.3/24"\n',
    });
    expect([holding(await ask(machineBody(1))), holding(await ask(machineBody(2)))]).toEqual([
      ["pve2", "192.0.2.4/24"],
      ["pve4", "192.0.2.6/24"],
    ]);
    expect(await ask(machineBody(3))).toMatchObject({
      status: 422,
      text: expect.stringContaining("the pool mgmt is full"),
    });
    const listed = await Promise.all([50, 51, 52].map((machine) => ask(machineBody(machine))));
    expect(listed.map(holding)).toEqual([
      ["pve1", "192.0.2.2/24"],
      ["x", "192.0.2.5/24"],
      ["PVE3", "192.0.2.3/24"],
    ]);
  });

  test("a fixed name or address goes to one machine only", async () => {
    const fixedAddress = ANSWER.replace(
      '"from-dhcp"',
      '"from-answer"\ncidr = "2001:db8::5/64"\ngateway = "2001:db8::1"\ndns = "2001:db8::1"\nfilter.ID_NET_NAME = "eno1"',
    );
    const { ask } = await serve({
      "profiles/one.toml": `${named("one.example.com")}[match]\n"dmi.system.serial" = "SN?"`,
      "default.toml": fixedAddress,
    });
    const replies = [];
    for (const machine of [1, 2, 10, 11]) replies.push(await ask(machineBody(machine)));
    expect(replies.map(({ status }) => status)).toEqual([200, 422, 200, 422]);
    expect(replies[3].text).toContain("2001:db8::5 belongs to machine");
  });
});

test("a machine's strings add no TOML and run no template", async () => {
  const { ask } = await serve({
    "default.toml": `${ANSWER.replace('disk-list = ["sda"]', 'filter.ID_SERIAL = "{{ dmi.system.serial }}"')}`,
  });
  const body = machineBody(1);
  body.dmi.system.serial = 'x"\nfilesystem = "zfs" {{ 7 }}';
  expect((await ask(body)).answer["disk-setup"]).toEqual({
    filesystem: "ext4",
    filter: { ID_SERIAL: body.dmi.system.serial },
  });
});

describe("first-boot scripts", () => {
  const script = "#!/bin/sh\necho hello\n";
  const site = {
    "default.toml": `${ANSWER}[first-boot]\nfile = "set up.sh"\n`,
    "files/set up.sh": script,
    "files/other.sh": script,
  };

  test("are linked with the server's URL and fingerprint, for that file and installation only", async () => {
    const { ask, finish, services } = await serve(site);
    const { answer } = await ask(machineBody(1));
    const { url, ...others } = answer["first-boot"];
    expect(others).toEqual({ source: "from-url", "cert-fingerprint": services.certificate.fingerprint });
    expect(await send(url)).toMatchObject({ status: 200, text: script });
    expect((await send(url.replace("set%20up", "other"))).status).toBe(401);
    await finish(answer);
    expect((await send(url)).status).toBe(401);
  });

  test("that could not run are refused before the installation", async () => {
    const { ask } = await serve({ ...site, "files/set up.sh": script.replaceAll("\n", "\r\n") });
    expect(await ask(machineBody(1))).toMatchObject({ status: 422, text: expect.stringContaining("files/set up.sh") });
  });
});

test("links use server.url where it is set, and otherwise a Host header that is a host", async () => {
  const webhookOf = async (server, host) =>
    (await server.ask(machineBody(1), { host })).answer["post-installation-webhook"];
  const open = await serve(POOL_SITE);
  expect((await webhookOf(open, "answers.test:99")).url).toMatch(/^https:\/\/answers\.test:99\/webhook\//);
  expect((await webhookOf(open, 'x"/y')).url).toContain(`${open.url}/webhook/`);
  const proxied = await serve(
    { "default.toml": ANSWER, "answerback.toml": '[server]\nurl = "https://front.test/"' },
    { tls: false },
  );
  expect(await webhookOf(proxied, "answers.test")).toEqual({
    url: expect.stringMatching(/^https:\/\/front\.test\/webhook\//),
  });
});
