// What the tests of the fetch agent share.
import { basename, join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { createLog } from "../fetch-answer/log.js";
import { Failure } from "../schemas/diagnostic.js";
import { hardwareFromInstaller } from "../schemas/hardware-sources.js";
import { scratch } from "./cli.js";
import type { Host } from "./netns.js";
import { openStub } from "./stub-server.js";

export async function stub(...args: Parameters<typeof openStub>) {
  const server = await openStub(...args);
  onTestFinished(server.close);
  return server;
}

export function memoryLog() {
  const lines: string[] = [];
  return { ...createLog((line) => lines.push(line)), text: () => lines.join("") };
}

/** The `Failure` with which `work` ends. */
export async function failureOf(work: () => unknown) {
  try {
    await work();
  } catch (thrown) {
    if (thrown instanceof Failure) return thrown;
    throw thrown;
  }
  throw new Error("it did not fail");
}

export const ANSWER = `# Valid for release 8.4 and later.
[global]
keyboard = "de"
country = "at"
fqdn = "pve1.example.com"
mailto = "root@example.com"
timezone = "Europe/Vienna"
root-password = "correct horse"

[network]
source = "from-dhcp"

[disk-setup]
filesystem = "ext4"
disk-list = ["sda"]
`;

/** What an installer records of a machine with a SATA and an NVMe disk, and with `address` on its NIC, or none. */
export function installerFiles(release = "9.2", address: string | null = "192.0.2.50") {
  const addresses = address ? [{ address, family: "inet", prefix: 24 }] : [];
  const files = {
    "iso-info.json": {
      "iso-info": { release, isorelease: "1" },
      "product-cfg": { fullname: "Proxmox VE", product: "pve", enable_btrfs: true },
    },
    "run-env-info.json": {
      boot_type: "efi",
      total_memory: 8192,
      disks: [
        [0, "/dev/nvme0n1", 2 ** 27, "Acme Fast", 512, "/sys/block/nvme0n1"],
        [1, "/dev/sda", 2 ** 27, "Acme Boot", 512, "/sys/block/sda"],
      ],
      network: {
        interfaces: { eth0: { index: 2, mac: "02:00:00:00:00:07", name: "eth0", state: "UP", addresses } },
        dns: { dns: address ? ["192.0.2.1"] : [] },
        routes: address ? { gateway4: { dev: "eth0", gateway: "192.0.2.1" } } : {},
      },
    },
    "run-env-udev.json": {
      disks: { 0: { ID_SERIAL_SHORT: "FAST01" }, 1: { ID_SERIAL_SHORT: "BOOT01", ID_BUS: "ata" } },
      nics: { eth0: { ID_NET_NAME_MAC: "enx020000000007" } },
    },
  };
  return Object.fromEntries(
    Object.entries(files).map(([name, value]) => [`/run/proxmox-installer/${name}`, JSON.stringify(value)]),
  );
}

export function installerHardware() {
  const files = Object.entries(installerFiles()).map(([path, json]) => [basename(path), JSON.parse(json)]);
  return hardwareFromInstaller(Object.fromEntries(files)).hardware;
}

/** Waits until `check` no longer throws. */
export function eventually(check: () => unknown) {
  return vi.waitFor(check, { timeout: 120_000, interval: 20 });
}

/** Runs the built agent on a host, with its log file in a scratch folder. Programs in the host's /stand-ins come first. */
export function startAgent(host: Host, ...args: string[]) {
  const folder = scratch();
  const environment = ["-u", "NODE_EXTRA_CA_CERTS", `TMPDIR=${folder}`, `PATH=/stand-ins:${process.env.PATH}`];
  const command = [...environment, process.execPath, packagePath("dist/answerback-fetch.js"), ...args];
  const agent = host.run("env", command, { stripFinalNewline: false });
  let log = "";
  agent.stderr?.on("data", (chunk) => {
    log += chunk;
  });
  return Object.assign(agent, { log: () => log, logFile: join(folder, "fetch_answer.log") });
}
