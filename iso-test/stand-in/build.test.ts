import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { readIsoInfo } from "../../assistant/iso/info.js";
import { answerback, scratch } from "../../test-support/cli.js";
import { buildStandIn } from "./build.js";

test("a stand-in has the product, size, files and boot records that it should", async () => {
  const folder = scratch();
  const iso = join(folder, "pmg.iso");
  await buildStandIn(iso, { product: "pmg", release: "8.2", size: 20e6 });
  expect(readdirSync(folder)).toEqual(["pmg.iso"]);
  expect(readIsoInfo(iso)).toMatchObject({ productName: "Proxmox Mail Gateway", version: "8.2", automatable: true });
  expect(statSync(iso).size / 20e6).toBeCloseTo(1, 1);

  const { stdout, stderr } = await execa("xorriso", ["-indev", iso, "-report_el_torito", "plain", "-find", "/"]);
  expect(stderr).toMatch(/El Torito , MBR protective-msdos-label grub2-mbr .*GPT APM.*Volume id +: 'PVE'/s);
  expect(stdout).toMatch(/boot img : +1 +BIOS.*boot img : +2 +UEFI/s);
  const paths = `.base .installer .installer-mp .workdir .cd-info .disk/info .pve-cd-id.txt auto-installer-capable debian
    boot/linux26 boot/initrd.img boot/boot.cat boot/grub/grub.cfg boot/grub/i386-pc/eltorito.img efi.img
    pmg-base.squashfs pmg-installer.squashfs proxmox/packages`;
  for (const path of paths.split(/\s+/)) expect(stdout).toContain(`'/${path}'`);
});

test.each([
  [["--release", "9.2'; reboot"], 2, "such as 9.2"],
  [["--release", "7.4"], 1, "7.4"],
  [["--kernel-package", "absent.deb"], 1, "absent.deb: error: no such file"],
  [["absent/stand-in.iso"], 1, "absent: error: no such file"],
])("stand-in %j is refused", async (args, exitCode, words) => {
  const folder = scratch();
  const result = await answerback(["iso-test", "stand-in", ...args], {
    cwd: folder,
    env: { ANSWERBACK_CACHE: folder },
  });
  expect(result).toMatchObject({ exitCode, stderr: expect.stringContaining(words) });
  expect(readdirSync(folder)).toEqual([]);
});
