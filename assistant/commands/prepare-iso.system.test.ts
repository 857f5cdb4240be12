import { createReadStream, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { answerback, scratch } from "../../test-support/cli.js";
import { ANSWER } from "../../test-support/iso.js";
import { createNetwork, startDnsmasq } from "../../test-support/netns.js";
import { bootableStandIn } from "../../test-support/stand-in.js";
import { boot } from "../../test-support/vm.js";
import { openInstaller } from "../iso/installer.js";
import { prepareOverlay } from "../iso/prepare.js";
import { DESCRIPTORS, PRIMARY } from "../iso/volume.js";
import { writeImage } from "../iso/write-image.js";

async function prepare(...flags) {
  const cwd = scratch({ "answer.toml": ANSWER });
  const args = ["--fetch-from", "iso", "--answer-file", "answer.toml", "--output", "out", ...flags];
  expect(await answerback(["prepare-iso", await bootableStandIn(), ...args], { cwd })).toMatchObject({ exitCode: 0 });
  return join(cwd, "out");
}

test.each([
  ["bios", "cd", []],
  ["bios", "disk", ["--serial-console"]],
  ["uefi", "cd", []],
  ["uefi", "disk", ["--serial-console"]],
])("boots its automated entry under %s from %s, and prints the answer", async (firmware, medium, flags) => {
  const vm = await boot({ iso: await prepare(...flags), firmware, medium });
  expect(await vm.answer()).toBe(ANSWER);
  expect(vm.log).toContain(`Firmware: ${firmware}`);
  const added = flags.length > 0 ? " console=ttyS0,115200" : "";
  expect(vm.log).toMatch(new RegExp(`^Kernel arguments: .* proxmox-start-auto-installer${added}$`, "m"));
});

test("would end at GRUB's prompt under UEFI from disk if the UUID were not kept", async () => {
  const iso = await prepare();
  const image = readFileSync(iso);
  image.write("2027", DESCRIPTORS + PRIMARY.modified);
  writeFileSync(iso, image);
  const vm = await boot({ iso, firmware: "uefi", medium: "disk" });
  await vm.waitFor(/grub( rescue)?>/);
  expect(vm.log).not.toContain("Kernel arguments");
});

test("the stock fetcher runs when the agent cannot start", async () => {
  const folder = scratch({ agent: Buffer.alloc(3_000_000, "\x7fELF"), "out.iso": "" });
  const installer = openInstaller(await bootableStandIn());
  const recipe = { fetch: { mode: "iso" }, answer: ANSWER, agent: { path: join(folder, "agent"), cache: folder } };
  const iso = join(folder, "out.iso");
  await writeImage(iso, { source: installer.source, overlay: () => prepareOverlay(installer, recipe) });
  const vm = await boot({ iso });
  expect(await vm.answer()).toBe(ANSWER);
  expect(vm.log).toMatch(/WARN: answerback-fetch cannot start here[\s\S]*INFO: the stand-in's fetcher/);
});

test("iPXE boots the files of --pxe-loader", async () => {
  const folder = await prepare("--pxe-loader", "ipxe");
  const network = await createNetwork();
  const host = await network.addHost("server", { address: "192.0.2.1/24" });
  await startDnsmasq(host, ["dhcp-range=192.0.2.50,192.0.2.60", "dhcp-boot=http://192.0.2.1/boot.ipxe", "no-ping"]);
  const server = createServer(({ url }, response) => {
    const file = join(folder, decodeURIComponent(url));
    createReadStream(file).pipe(response.setHeader("content-length", statSync(file).size));
  }).listen(await host.listen(80));
  onTestFinished(() => server.close().closeAllConnections());

  const vm = await boot({ network, networkBoot: true });
  await vm.waitFor(/Automated/);
  await vm.qemu.pressEnter();
  expect(await vm.answer()).toBe(ANSWER);
});
