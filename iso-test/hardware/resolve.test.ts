import { Command } from "commander";
import fc from "fast-check";
import { expect, test } from "vitest";
import { packagePath } from "../../assistant/package-root.js";
import { codeBlocks } from "../../test-support/docs.js";
import { addMachineFlags, machineOf, parseSettings } from "../commands/machine-flags.js";
import { qemuArguments } from "../qemu/arguments.js";
import { DISK_BUSES, MAX_DISKS, MAX_NICS } from "../qemu/machine.js";
import { parseSize } from "../size.js";
import { resolveMachine } from "./resolve.js";

const HOST = { kvm: false, sockets: "/sockets" };

async function fromFlags(...args: string[]) {
  const command = addMachineFlags(new Command().exitOverride().configureOutput({ writeErr: () => {} }));
  return machineOf(command, command.parse(args, { from: "user" }).opts());
}

test.each([
  ["32G", 32 * 2 ** 30],
  ["1.5 TiB", 1.5 * 2 ** 40],
  ["480GB", 480e9],
  ["768m", 768 * 2 ** 20],
  ["512B", 512],
  ["32", undefined],
  ["0G", undefined],
  ["1,5G", undefined],
  ["9999999999T", undefined],
])("the size %s is %s", (text, bytes) => expect(parseSize(text)).toBe(bytes));

test("any text is a size or none, and gives settings or a message", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."19.GiB ,=a-") }), (text) => {
      expect(parseSize(text) ?? 1).toSatisfy((size) => Number.isSafeInteger(size) && size > 0);
      try {
        expect(Object.keys(parseSettings(text, "size")).length).toBeGreaterThan(0);
      } catch (thrown) {
        expect(String(thrown)).toContain("A key comes twice");
      }
    }),
    { seed: 1 },
  );
  expect(parseSize("1".repeat(2 ** 20))).toBeUndefined();
  expect(Object.keys(parseSettings(",a".repeat(2 ** 19), "size"))).toEqual(["size"]);
});

test("the manual's flags describe the machine that it says", async () => {
  const words =
    codeBlocks("docs/iso-test.md", "sh boot")[0]
      ?.split(/[\s\\]+/)
      .filter(Boolean) ?? [];
  expect((await fromFlags(...words.slice(4))).machine).toMatchObject({
    firmware: "uefi",
    dmi: { system: { serial: "SN1" } },
    disks: [
      { size: 480e9, bus: "sata", model: "Acme_SSD", serial: "BOOT1" },
      { size: 2 ** 42, bus: "nvme" },
    ],
    nics: [{ name: "eno1", mac: expect.stringMatching(/^52:54:00(:[0-9a-f]{2}){3}$/) }],
  });
});

test.each([
  [["--disk", "bus=nvem"], "did you mean `nvme`"],
  [["--disk", "32G,sieral=a"], "unknown key"],
  [["--disk", "bus=nvme,model=Acme"], "cannot set the model"],
  [["--disk", `serial=${"a".repeat(21)}`], "up to 20"],
  [["--disk", "bus=sata,sector-size=4096"], "512-byte"],
  [["--disk", "image=/absent.img"], "no such file"],
  [["--nic", "01:00:00:00:00:01"], "not the MAC of a NIC"],
  [["--nic", "name=eth0"], "enoN"],
  [["--nic", "name=eno1", "--nic", "name=eno1"], "another NIC"],
  [["--dmi", "serial=a"], "TABLE.KEY=VALUE"],
  [["--dmi", "system.uuid=a"], "not a UUID"],
  [["--memory", "4096"], "unit"],
  [["--cpus", "many"], "cpus"],
  [["--hardware", "/absent.json"], "no such file"],
])("%j is refused", async (args, words) => {
  await expect(fromFlags(...args)).rejects.toThrow(words);
});

test("a real machine's likeness has its disks, and says what QEMU cannot copy", async () => {
  const { machine, diagnostics } = await fromFlags(
    "--hardware",
    packagePath("schemas/fixtures/machines/offline"),
    "--firmware",
    "bios",
  );
  expect(machine).toMatchObject({
    firmware: "bios",
    disks: [{ size: 499122176 * 512 }],
    nics: [{ mac: "02:00:00:dd:00:01" }, { mac: "02:00:00:dd:00:02" }],
  });
  expect(diagnostics.map(({ message }) => message)).toEqual(["QEMU cannot reproduce the name of enp2s0, enp1s0"]);
});

test("commas in text and paths stay text for QEMU", async () => {
  const { machine } = await fromFlags("--dmi", "system.name=PC (i440FX, 1996),serial=x", "--disk", "model=A, B");
  const args = qemuArguments({ machine, folder: "/a,b", netdevs: [] }, HOST);
  expect(args).toContain("type=1,product=PC (i440FX,, 1996),,serial=x");
  expect(args.join(" ")).toMatch(/file=\/a,,b\/disk-0.qcow2.*"product":"A, B"/);
});

test("every machine within the limits gets a PCI address of its own for each device", async () => {
  const disks = fc.array(fc.record({ bus: fc.constantFrom(...DISK_BUSES) }), { maxLength: MAX_DISKS, size: "max" });
  const slots = fc.uniqueArray(fc.integer({ min: 3, max: 60 }), { maxLength: MAX_NICS, size: "max" });
  await fc.assert(
    fc.asyncProperty(disks, slots, async (disks, slots) => {
      const nics = slots.map((slot) => (slot < 32 ? { name: `ens${slot}` } : {}));
      const { machine } = await resolveMachine({ disks, nics }, "a", "/");
      const args = qemuArguments({ machine, folder: "/", netdevs: [], iso: { path: "/a", medium: "disk" } }, HOST);
      const addresses = args.flatMap((word) => /"addr":"([^"]+?)(?:\.0)?"/.exec(word)?.[1] ?? []);
      expect(new Set(addresses).size).toBe(addresses.length);
      expect(addresses.filter((address) => Number.parseInt(address, 16) < 3)).toEqual([]);
    }),
    { seed: 1, numRuns: 50 },
  );
});
