import { EventEmitter } from "node:events";
import { accessSync, constants } from "node:fs";
import { connect, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Daemon } from "../daemon.js";
import { type WorkFolder, workFolder } from "../folders.js";
import { qemuArguments } from "./arguments.js";
import { createImages, findUefiCode } from "./images.js";
import type { Launch } from "./machine.js";
import { Monitor } from "./monitor.js";
import { SerialLines } from "./serial.js";

/** `stopped` is any end that the guest did not ask for. */
export type Ending = "reboot" | "power-off" | "stopped";

export interface Traffic {
  /** Bytes that the guest has read from the ISO. */
  isoRead: number;
  /** Bytes that it has written, for each disk. */
  written: number[];
}

/** More than a boot menu with its theme reads, and less than a kernel. */
const MENU_BYTES = 8 * 1024 * 1024;

const MAX_SOCKET_PARENT = 107 - "/answerback-XXXXXX/serial".length;

export function hasKvm(): boolean {
  try {
    accessSync("/dev/kvm", constants.R_OK | constants.W_OK);
    return process.arch === "x64";
  } catch {
    return false;
  }
}

/** A socket's path holds only 107 bytes. Where they fit, the sockets lie with the disks, and go with them. */
function socketFolder(folder: string): WorkFolder {
  const parent = [folder, tmpdir()].find((path) => Buffer.byteLength(path) <= MAX_SOCKET_PARENT) ?? "/tmp";
  return workFolder(join(parent, "answerback-"));
}

function tryConnect(path: string): Promise<Socket | undefined> {
  return new Promise((settle) => {
    const socket: Socket = connect(path, () => settle(socket)).on("error", () => settle(undefined));
  });
}

/** A running QEMU. It emits `line` for each line on the serial port, and `data` whenever anything arrives there. */
export class Vm extends EventEmitter<{ line: [string]; data: [] }> {
  /** Settles when the guest stops running. QEMU then waits, with the screen intact, for `stop`. */
  readonly ended: Promise<Ending>;
  readonly serial = new SerialLines((line) => this.emit("line", line));
  private readonly monitor: Monitor;
  private isRunning = true;

  private constructor(
    readonly launch: Launch,
    readonly daemon: Daemon,
    readonly sockets: WorkFolder,
    private readonly qmp: Socket,
    private readonly port: Socket,
  ) {
    super();
    let end = (_: Ending): void => {};
    this.ended = new Promise<Ending>((settle) => {
      end = (ending) => {
        this.isRunning = false;
        settle(ending);
      };
    });
    const endings: Record<string, Ending> = { "guest-reset": "reboot", "guest-shutdown": "power-off" };
    this.monitor = new Monitor(qmp, (reason) => end(endings[reason] ?? "stopped"));
    void daemon.ended.then(() => end("stopped"));
    port.setEncoding("utf8").on("data", (text: string) => {
      this.serial.push(text);
      this.emit("data");
    });
  }

  /** Nothing is emitted before the caller can add its listeners. */
  static async start(launch: Launch): Promise<Vm> {
    const { machine, folder, enter, releasable } = launch;
    await createImages(machine, folder);
    const uefiCode = machine.firmware === "uefi" ? findUefiCode() : undefined;
    const sockets = socketFolder(folder);
    let daemon: Daemon | undefined;
    try {
      const args = qemuArguments(launch, { kvm: hasKvm(), uefiCode, sockets: sockets.path });
      daemon = new Daemon("qemu-system-x86_64", args, { log: join(folder, "qemu.log"), enter, releasable });
      const qmp = await daemon.started(() => tryConnect(join(sockets.path, "qmp")));
      const port = await daemon.started(() => tryConnect(join(sockets.path, "serial")));
      const vm = new Vm(launch, daemon, sockets, qmp, port.pause());
      try {
        await vm.monitor.execute("qmp_capabilities");
        for (let index = launch.netdevs.length; index < machine.nics.length; index++) {
          await vm.monitor.execute("set_link", { name: `link${index}`, up: false });
        }
        await vm.monitor.execute("cont");
      } catch {
        throw daemon.failure();
      }
      setImmediate(() => port.resume());
      return vm;
    } catch (thrown) {
      await daemon?.stop();
      sockets.remove();
      throw thrown;
    }
  }

  async traffic(): Promise<Traffic> {
    type Row = { device: string; stats: { rd_bytes: number; wr_bytes: number } };
    const rows = await this.monitor.execute<Row[]>("query-blockstats");
    const of = (id: string): Row["stats"] | undefined => rows.find(({ device }) => device === id)?.stats;
    return {
      isoRead: of("iso")?.rd_bytes ?? 0,
      written: this.launch.machine.disks.map((_, index) => of(`disk${index}`)?.wr_bytes ?? 0),
    };
  }

  async pressEnter(): Promise<void> {
    await this.monitor.execute("send-key", { keys: [{ type: "qcode", data: "ret" }], "hold-time": 10 });
  }

  /** Presses Enter until the ISO's kernel is being read, which spares the boot menu's wait. */
  async skipMenu(): Promise<void> {
    try {
      for (; this.isRunning; await sleep(100)) {
        const { isoRead } = await this.traffic();
        if (isoRead > MENU_BYTES) return;
        // Before the loader runs, a key could open the firmware's own menu.
        if (isoRead > 0) await this.pressEnter();
      }
    } catch {
      // The machine was stopped meanwhile, which `ended` tells.
    }
  }

  /** Sends text to the serial port. */
  type(text: string): void {
    this.port.write(text);
  }

  async screenshot(pngFile: string): Promise<void> {
    await this.monitor.execute("screendump", { filename: pngFile, format: "png" });
  }

  /** Records memory, devices and disks, for `rollBack`. */
  snapshot(): Promise<void> {
    return this.monitor.executeSilent("savevm clean");
  }

  /** Also revives a machine that has powered off. */
  async rollBack(): Promise<void> {
    await this.monitor.executeSilent("loadvm clean");
    await this.monitor.execute("cont");
  }

  /** Pulls the plug, but lets QEMU finish writing the images. */
  async stop(): Promise<void> {
    const timer = setTimeout(() => void this.daemon.stop(), 30_000);
    await this.monitor.execute("quit").catch(() => undefined);
    await this.daemon.ended;
    clearTimeout(timer);
    if (!this.port.closed) await new Promise((done) => this.port.once("close", done));
    this.serial.flush();
    this.sockets.remove();
  }

  /** Leaves the machine running, and its sockets free for others. */
  release(): void {
    this.qmp.destroy();
    this.port.destroy();
    this.sockets.keep();
    this.daemon.release();
  }
}
