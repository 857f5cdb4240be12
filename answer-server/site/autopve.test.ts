import { expect, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { machineBody, macOf, serve } from "../../test-support/server.js";

const STORAGE = {
  config_100: {
    Default: {
      global: {
        keyboard: "de",
        country: "at",
        fqdn: "pve.example.com",
        mailto: "a@example.com",
        timezone: "Europe/Vienna",
        root_password: "pass{{word}}",
        reboot_on_error: "True",
      },
      network: { source: "from-dhcp" },
      "disk-setup": { filesystem: "zfs", "zfs.raid": "raid1", "zfs.ashift": "12", disk_list: "['sda', 'sdb']" },
    },
    "Rack 7/Büro": {
      must_contain: [`"mac": "${macOf(1)}"`, `"mac": "${macOf(2)}"`, ""],
      must_not_contain: ['"serial": "SN2"'],
      global: { fqdn: "seven.example.com", pre_commands: "x" },
      "disk-setup": { "filter.ID_SERIAL": 1234, "zfs.hdsize": "80.5" },
    },
    odd: { must_contain: ['"a": "b", "c": "d"'], global: { fqdn: "odd.example.com" } },
  },
};

test("an import serves what autopve served, and tells what it left out", async () => {
  const folder = scratch({ "storage.json": JSON.stringify(STORAGE) });
  const run = () => answerback(["import", "autopve", "storage.json", "--site", "site", "--json"], { cwd: folder });
  const { ok, files, diagnostics } = JSON.parse((await run()).stdout);
  expect([ok, files]).toEqual([true, ["default.toml", "profiles/rack-7-buro.toml", "profiles/odd.toml"]]);
  const lost = diagnostics.filter(({ code }) => code === "not-carried-over").map(({ path }) => path.join("."));
  expect(lost).toEqual(["Rack 7/Büro", "Rack 7/Büro.global.pre_commands", "odd"]);
  expect(JSON.parse((await run()).stdout).diagnostics[0].code).toBe("file-exists");

  const { ask } = await serve(`${folder}/site`);
  expect((await ask(machineBody(1, "8.2"))).answer).toMatchObject({
    global: { fqdn: "seven.example.com", root_password: "pass{{word}}", reboot_on_error: true },
    "disk-setup": { zfs: { raid: "raid1", ashift: 12, hdsize: 80.5 }, filter: { ID_SERIAL: "1234" } },
  });
  expect((await ask(machineBody(2, "8.2"))).answer).toMatchObject({
    global: { fqdn: "pve.example.com" },
    "disk-setup": { disk_list: ["sda", "sdb"] },
  });
});
