import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { answerText, answerWith, brief, HASH, SSH_KEY, STATIC } from "../test-support/answers.js";
import { normalizeKeys } from "./keys.js";
import { PRODUCTS, RELEASES } from "./releases.js";
import { checkAnswer, validateAnswer } from "./validate.js";

const global = (keys) => ({ global: keys });
const plain = (password) => global({ "root-password-hashed": undefined, root_password: password });
const network = (keys) => ({ network: { ...STATIC, ...keys } });
const pin = (mapping, enabled = true) => ({ network: { "interface-name-pinning": { enabled, mapping } } });
const disks = (keys) => ({ "disk-setup": keys });
const zfs = (options, list = ["sda", "sdb"]) =>
  disks({ filesystem: "zfs", "disk-list": list, zfs: { raid: "raid1", ...options } });
const filter = (keys, more = {}) => disks({ "disk-list": undefined, filter: keys, ...more });
const webhook = (keys) => ({ "post-installation-webhook": { url: "https://a.example.com/done", ...keys } });
const MAC = "02:00:00:aa:00:01";
const MAPPING = "network.interface-name-pinning.mapping";

// biome-ignore format: one row a line
const rows = [
  ["a clean answer", {}, []],
  ["a name of 253 characters", global({ fqdn: `${"a".repeat(63)}.`.repeat(3) + "a".repeat(61) }), []],
  ["a name of 254", global({ fqdn: `${"a".repeat(63)}.`.repeat(3) + "a".repeat(62) }), ["error invalid-fqdn global.fqdn"]],
  ["a name with a final dot", global({ fqdn: "a.example.com." }), ["error invalid-fqdn global.fqdn"]],
  ["a name with an underscore", global({ fqdn: "a_b.example.com" }), ["error invalid-fqdn global.fqdn"]],
  ["a name that starts with a digit", global({ fqdn: "1a.2" }), []],
  ["an empty DHCP domain", global({ fqdn: { domain: "" } }), []],
  ["another source of the name", global({ fqdn: { source: "dns" } }), ["error invalid-value global.fqdn.source"]],
  ["a local mail address", global({ mailto: "root+pve@localhost" }), []],
  ["the placeholder mail address", global({ mailto: "mail@example.invalid" }), ["error invalid-mail-address global.mailto"]],
  ["no password", global({ "root-password-hashed": undefined }), ["error missing-key global.root-password"]],
  ["a password of four characters in eight bytes", plain("äöüß"), ["warning plain-password global.root-password"]],
  ["a hash as the plain password", plain(HASH), ["warning hash-as-password global.root-password"]],
  ["a password with a line break", plain("correct\nhorse"), ["warning untypable-password global.root-password"]],
  ["a hash cut short", global({ "root-password-hashed": HASH.slice(0, -1) }), ["warning invalid-password-hash global.root-password-hashed"]],
  ["a yescrypt hash", global({ "root-password-hashed": `$y$j9T$salt$${"a".repeat(43)}` }), []],
  ["a hash of the wrong type, once", global({ "root-password-hashed": 1 }), ["error wrong-type global.root-password-hashed"]],
  ["SSH keys with options, or two in one string", global({ "root-ssh-keys": [`from="10.0.0.1" ${SSH_KEY}`, `${SSH_KEY}\n${SSH_KEY}\n`] }), []],
  ["an SSH key that lost four characters", global({ "root-ssh-keys": [SSH_KEY, SSH_KEY.replace("/puc", "")] }), ["warning invalid-ssh-key global.root-ssh-keys[1]"]],
  ["a malformed subscription key", global({ "subscription-key": "pve2c-012345678G" }), ["warning invalid-subscription-key global.subscription-key"]],
  ["a static address", network({}), []],
  ["a link-local IPv6 gateway", network({ cidr: "2001:db8::10/64", gateway: "fe80::1" }), []],
  ["a point-to-point network", network({ cidr: "192.0.2.0/31" }), []],
  ["a gateway in another network", network({ gateway: "192.0.3.1" }), ["warning unreachable-gateway network.gateway"]],
  ["a gateway of another family", network({ gateway: "2001:db8::1" }), ["warning unreachable-gateway network.gateway"]],
  ["a broadcast address", network({ cidr: "192.0.2.255/24" }), ["warning unusable-address network.cidr"]],
  ["a name server by name", network({ dns: "ns.example.com" }), ["error invalid-address network.dns"]],
  ["no name server", network({ dns: undefined }), ["error missing-key network.dns"]],
  ["an empty NIC filter", network({ filter: {} }), ["error empty-selection network.filter"]],
  ["a MAC with colons", network({ filter: { ID_NET_NAME_MAC: `*${MAC}` } }), ["error impossible-filter network.filter.ID_NET_NAME_MAC"]],
  ["a MAC in capitals", network({ filter: { ID_NET_NAME_MAC: "enx020000AA0001" } }), ["error impossible-filter network.filter.ID_NET_NAME_MAC"]],
  ["a MAC with a set", network({ filter: { ID_NET_NAME_MAC: "enx020000aa000[1-4]" } }), []],
  ["a property that udev lacks", network({ filter: { ADDRESS: MAC } }), ["warning unknown-property network.filter.ADDRESS"]],
  ["a pinned name of 16 characters", pin({ [MAC]: "a".repeat(16) }), [`error invalid-nic-name ${MAPPING}.${MAC}`]],
  ["a pinned MAC with dashes", pin({ "02-00-00-aa-00-01": "lan" }), [`warning invalid-mac ${MAPPING}.02-00-00-aa-00-01`]],
  ["a MAC pinned twice", pin({ [MAC.toUpperCase()]: "lan", [MAC]: "wan" }), [`error duplicate-key ${MAPPING}.${MAC}`]],
  ["pinning that is off, whose mapping is dropped unread", pin({ [MAC]: "0" }, false), ["warning pinning-stays-on network.interface-name-pinning.enabled"]],
  ["swap of exactly half", disks({ lvm: { hdsize: 8, swapsize: 4 } }), []],
  ["a negative size", disks({ lvm: { maxroot: -1 } }), ["error out-of-range disk-setup.lvm.maxroot"]],
  ["a size that is no number", disks({ lvm: { hdsize: Number.NaN } }), ["error wrong-type disk-setup.lvm.hdsize"]],
  ["a partition", disks({ "disk-list": ["nvme0n1p1"] }), ["error disk-not-found disk-setup.disk-list[0]"]],
  ["the ending of a name", disks({ "disk-list": ["a"] }), ["warning partial-disk-name disk-setup.disk-list[0]"]],
  ["a link among the disks of a pool", zfs({}, ["sda", "sdb", "/dev/disk/by-id/x"]), ["warning disk-not-found disk-setup.disk-list[2]"]],
  ["raidz-1 on two", zfs({ raid: "raidz-1" }), ["error too-few-disks disk-setup.disk-list"]],
  ["the limits of the ZFS options", zfs({ ashift: 16, copies: 3, "arc-max": 64, hdsize: 8 }), []],
  ["ZFS options below them", zfs({ ashift: 8, copies: 0, "arc-max": 63, hdsize: 7.9 }), ["error out-of-range disk-setup.zfs.ashift", "error out-of-range disk-setup.zfs.copies", "error disk-too-small disk-setup.zfs.hdsize", "warning arc-out-of-range disk-setup.zfs.arc-max"]],
  ["a cache beyond 32 bits", zfs({ "arc-max": 2 ** 32 }), ["error out-of-range disk-setup.zfs.arc-max"]],
  ["no checksum", zfs({ checksum: "off" }), ["error invalid-value disk-setup.zfs.checksum"]],
  ["a misspelt property", filter({ ID_MODLE: "x" }), ["warning unknown-property disk-setup.filter.ID_MODLE"]],
  ["rare properties", filter({ ID_MODEL_ENC: "x", ID_PATH_TAG: "x", MAJOR: "8" }), []],
  ["a double star inside a word", filter({ ID_MODEL: "a**" }), ["error invalid-glob disk-setup.filter.ID_MODEL"]],
  ["all with ext4", filter({ ID_BUS: "ata" }, { "filter-match": "all" }), ["warning filter-match-ignored disk-setup.filter-match"]],
  ["a webhook with no scheme", webhook({ url: "a.example.com/done" }), ["warning invalid-url post-installation-webhook.url"]],
  ["a pin on plain HTTP", webhook({ url: "http://a.example.com", "cert-fingerprint": "ab".repeat(32) }), ["warning ignored-key post-installation-webhook.cert-fingerprint"]],
  ["an empty token", webhook({ "auth-token": "" }), ["warning empty-token post-installation-webhook.auth-token"]],
  ["a script with no URL", { "first-boot": { source: "from-url" } }, ["error missing-key first-boot.url"]],
  ["a URL that from-iso ignores", { "first-boot": { source: "from-iso", url: "https://a.example.com" } }, ["warning ignored-key first-boot.url"]],
];

test.each(rows)("%s", (_, changes, expected) => {
  const { answer, diagnostics } = checkAnswer(answerWith(changes));
  expect(brief(diagnostics)).toEqual(expected);
  expect(answer === undefined).toBe(expected.some((entry) => entry.startsWith("error")));
  for (const { hint } of diagnostics) expect(hint).toBeTruthy();
});

describe("releases", () => {
  /** With a plain password and snake_case, which every release reads. */
  const old = (changes) =>
    answerText({ ...changes, global: { ...plain("correct horse").global, ...changes.global } }).replace(
      "disk-list",
      "disk_list",
    );
  const hook = { source: "from-url", url: "https://a.example.com" };
  test.each([
    ["a hash", global({ root_password: undefined, root_password_hashed: HASH }), "8.3"],
    ["upper-case RAID", zfs({ raid: "RAID1" }), "8.3"],
    ["the webhook's cert_fingerprint", webhook({ cert_fingerprint: "ab".repeat(32) }), "8.3"],
    ["the webhook's cert-fingerprint", webhook({ "cert-fingerprint": "ab".repeat(32) }), "8.4"],
    ["first-boot's cert-fingerprint", { "first-boot": { ...hook, "cert-fingerprint": "ab".repeat(32) } }, "8.3"],
    ["first-boot's cert_fingerprint", { "first-boot": { ...hook, cert_fingerprint: "ab".repeat(32) } }, "8.4"],
    ["a pinned name", pin({ [MAC]: "lan" }), "9.1"],
    ["a pinned name with an ending", pin({ [MAC]: "lan.7", "02:00:00:aa:00:02": "lan:7" }), "9.2"],
  ])("%s", (_, changes, since) => {
    expect(RELEASES.filter((release) => validateAnswer(old(changes), release).answer)).toEqual(
      RELEASES.slice(RELEASES.indexOf(since)),
    );
  });

  test("snake_case is deprecated from 9.0", () => {
    const warned = RELEASES.filter((release) =>
      validateAnswer(old({}), release).diagnostics.some(({ code }) => code === "deprecated-key"),
    );
    expect(warned).toEqual(["9.0", "9.1", "9.2"]);
  });

  test("an error names both releases", () => {
    expect(validateAnswer(answerText(), "8.2").diagnostics[0].message).toBe(
      "`root-password-hashed` needs 8.3; this ISO is 8.2",
    );
  });

  test("an answer that will be rewritten may have any spelling, UTF-16 and no source", () => {
    const bytes = Buffer.from(answerText({ network: { source: undefined } }), "utf16le");
    expect(brief(validateAnswer(bytes).diagnostics)).toEqual([
      "error wrong-encoding",
      "error missing-key network.source",
    ]);
    for (const release of ["8.3", "9.2"])
      expect(validateAnswer(bytes, release, { respell: true }).answer).toEqual(answerWith());
  });
});

test("the product decides on btrfs and on subscription keys", () => {
  const answer = answerWith({
    ...global({ "subscription-key": "pve1c-0123456789" }),
    ...disks({ filesystem: "btrfs", btrfs: { raid: "raid0" } }),
  });
  expect(checkAnswer(answer, "9.2", { product: PRODUCTS.pve }).diagnostics).toEqual([]);
  expect(checkAnswer(answer, "9.2", { product: PRODUCTS.pbs }).diagnostics.map(({ code }) => code)).toEqual([
    "invalid-subscription-key",
    "unsupported-filesystem",
  ]);
});

test("an integer serves as a float, but not the other way round", () => {
  const text = answerText(zfs({ ashift: 12, hdsize: 100 })).replace("= 12", "= 12.0");
  expect(brief(validateAnswer(text).diagnostics)).toEqual(["error wrong-type disk-setup.zfs.ashift"]);
});

test("all problems come at once, in the order of the file, each with its place and fix", () => {
  const text = answerText()
    .replace("en-us", "en_US")
    .replace('"us"', '"UK"')
    .replace("UTC", "Asia/Calcutta")
    .replace("mailto", "  mailtoo")
    .replace("[network]", '[network]\nfilesystem = "zfs"');
  expect(
    validateAnswer(text).diagnostics.map(({ position, hint }) => `${position.line}:${position.column} ${hint}`),
  ).toEqual([
    "1:2 add it",
    "2:1 did you mean `en-us`?",
    "3:1 did you mean `gb`?",
    "4:1 did you mean `Asia/Kolkata`?",
    "6:3 did you mean `mailto`?",
    "10:1 move it to [disk-setup]",
  ]);
});

test("no diagnostic quotes a secret", () => {
  const secrets = {
    "root-password": "s3cr3t",
    "root-password-hashed": "s3cr3t",
    "root-ssh-keys": ["s3cr3t"],
    "subscription-key": "s3cr3t",
    password: "s3cr3t",
  };
  const text = answerText({ global: secrets, ...webhook({ url: "u:s3cr3t@host", "auth-token": ["s3cr3t"] }) });
  for (const release of RELEASES) expect(JSON.stringify(validateAnswer(text, release))).not.toContain("s3cr3t");
});

test("normalizing copies, drops nulls and leaves the user's own keys alone", () => {
  const partial = {
    global: { root_password: "x", fqdn: { domain: null } },
    "disk-setup": { filter: { disk_list: "y" } },
    my_key: 1,
  };
  const before = structuredClone(partial);
  expect(normalizeKeys(partial).value).toStrictEqual({ ...partial, global: { "root-password": "x", fqdn: {} } });
  expect(partial).toStrictEqual(before);
});

test("any value under any key gives an answer or an error, and is not changed", () => {
  const full = answerWith({
    ...zfs({ copies: 1 }),
    ...webhook({}),
    network: { ...STATIC, ...pin({ [MAC]: "lan" }).network },
    global: { "root-ssh-keys": [SSH_KEY] },
    "first-boot": { source: "from-iso" },
  });
  const pathsOf = (value) =>
    typeof value === "object"
      ? Object.keys(value).flatMap((key) => [[key], ...pathsOf(value[key]).map((rest) => [key, ...rest])])
      : [];
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.constantFrom(...pathsOf(full)), fc.jsonValue({ maxDepth: 2 })), { maxLength: 3 }),
      (damage) => {
        const value = structuredClone(full);
        for (const [path, junk] of damage.toSorted(([a], [b]) => b.length - a.length))
          path.slice(0, -1).reduce((table, key) => table[key], value)[path.at(-1)] = junk;
        const before = JSON.stringify(value);
        const { answer, diagnostics } = checkAnswer(value);
        expect(answer === undefined).toBe(diagnostics.some(({ severity }) => severity === "error"));
        expect(JSON.stringify(value)).toBe(before);
      },
    ),
    { seed: 7, numRuns: 500 },
  );
});

test.each([
  ["keys", `${answerText()}\n${Array.from({ length: 25_000 }, (_, index) => `key${index} = 1.0`).join("\n")}`],
  ["list entries", answerText(disks({ "disk-list": Array(30_000).fill(1) }))],
  [
    "text",
    answerText(
      global({
        mailto: `a@${"a.".repeat(30_000)}`,
        timezone: "a".repeat(60_000),
        "root-ssh-keys": [" ssh-a".repeat(10_000)],
      }),
    ),
  ],
])("a file full of hostile %s gives a bounded list of errors", (_, text) => {
  const { answer, diagnostics } = validateAnswer(text);
  expect(answer).toBeUndefined();
  expect(diagnostics.length).toBeLessThanOrEqual(400);
  expect(diagnostics[0].code).not.toBe("too-large");
});
