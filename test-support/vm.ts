import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { diskFile } from "../iso-test/qemu/arguments.js";
import type { Launch, Machine, VirtualDisk, VirtualNic } from "../iso-test/qemu/machine.js";
import { Vm } from "../iso-test/qemu/vm.js";
import { ANSWER_PREFIX, MARK_OFFSET, MARK_PREFIX } from "../iso-test/stand-in/layout.js";
import { scratch } from "./cli.js";
import type { Network } from "./netns.js";

const WAIT_MS = 400_000;
let taps = 0;

export interface BootOptions extends Partial<Omit<Machine, "disks" | "nics">> {
  /** Without it, the machine boots from the network if `networkBoot` is set, else from its first disk. */
  iso?: string;
  medium?: "cd" | "disk" | "usb";
  networkBoot?: boolean;
  /** Default: none. Each is 16 GiB on virtio unless it says otherwise. */
  disks?: Partial<VirtualDisk>[];
  /** Default: one with `network`, else none. Without `network` they get a lease that leads nowhere. */
  nics?: Partial<VirtualNic>[];
  /** Plugs the NICs into this network's bridge `lan`. */
  network?: Network;
  /** The `folder` of an earlier, stopped machine, to boot with its disks. */
  folder?: string;
  extraArguments?: string[];
}

async function addTap(network: Network) {
  const name = `vm${taps++}`;
  await network.switch.sh(`ip tuntap add ${name} mode tap; ip link set ${name} master lan up`);
  return `tap,ifname=${name},script=no,downscript=no`;
}

/** The host name with which the stand-in has marked a disk's image, if it has. */
async function readMark(image: string) {
  const copy = join(scratch(), "head");
  await execa("qemu-img", ["dd", "-U", "bs=1M", "count=1", `if=${image}`, `of=${copy}`]);
  const [line = ""] = readFileSync(copy).subarray(MARK_OFFSET).toString().split("\n");
  return line.startsWith(MARK_PREFIX) ? line.slice(MARK_PREFIX.length) : undefined;
}

/** Starts a machine, which is stopped when the running test ends. It stops, too, where it would reboot. */
export async function boot(options: BootOptions) {
  const {
    iso,
    medium = "cd",
    networkBoot,
    network,
    folder = scratch(),
    disks = [],
    extraArguments,
    ...hardware
  } = options;
  const nics = options.nics ?? (network ? [{}] : []);
  const launch: Launch = {
    machine: {
      firmware: "bios",
      memoryMiB: 1024,
      cpus: 1,
      dmi: {},
      ...hardware,
      disks: disks.map((disk) => ({ size: 16 * 2 ** 30, bus: "virtio", ...disk })),
      nics: nics.map((nic, index) => ({ mac: `52:54:00:12:34:5${index}`, model: "virtio", ...nic })),
    },
    folder,
    iso: iso ? { path: iso, medium } : undefined,
    networkBoot,
    extraArguments,
    netdevs: await Promise.all(nics.map(() => (network ? addTap(network) : "user,restrict=on"))),
    enter: network && ((program, args) => network.switch.command(program, args)),
  };
  const vm = await Vm.start(launch);
  onTestFinished(() => vm.stop());
  let lines = "";
  vm.on("line", (line) => {
    lines += `${line}\n`;
  });
  if (iso) void vm.skipMenu();
  const log = () => lines + vm.serial.pending;

  /** Rejects, with the log, if the installer aborts or the machine stops first. */
  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const fail = (cause: string) => reject(new Error(`${cause} before ${pattern}:\n${log()}`));
      const timer = setTimeout(() => fail("time ran out"), WAIT_MS).unref();
      const check = () => {
        const match = pattern.exec(log());
        if (match) resolve(match);
        else if (/^Installation aborted/m.test(lines)) fail("the installer aborted");
        else return;
        clearTimeout(timer);
        vm.off("data", check);
      };
      vm.on("data", check);
      check();
      // The last lines can arrive after the news that the machine has stopped.
      void vm.ended.then(() => setTimeout(() => fail("the machine stopped"), 2000).unref());
    });

  return {
    folder,
    qemu: vm,
    /** All that the serial port has shown, without escape sequences. */
    get log() {
      return log();
    },
    waitFor,
    /** What the fetcher printed, with each line ended by one line feed. */
    async answer() {
      await waitFor(/^The answer was fetched/m);
      const answer = lines.split("\n").filter((line) => line.startsWith(ANSWER_PREFIX));
      return answer.map((line) => `${line.slice(ANSWER_PREFIX.length)}\n`).join("");
    },
    /** Waits for the installation's end, stops the machine, and gives each disk's mark: a host name or `undefined`. */
    async installed() {
      await waitFor(/^Installation finished/m);
      await vm.ended;
      await vm.stop();
      return Promise.all(disks.map((_, index) => readMark(diskFile(folder, index))));
    },
    stop: () => vm.stop(),
  };
}
