import { chmodSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { OWNER_ONLY } from "../../assistant/atomic-file.js";
import type { Launch } from "../qemu/machine.js";
import { Vm } from "../qemu/vm.js";
import { secondsSince } from "../run/results.js";
import { ANSWER_PREFIX } from "../stand-in/layout.js";
import { type ConsoleOptions, logConsole } from "./console-log.js";
import { type Event, givesUp, judge, type Verdict } from "./verdict.js";

/** In seconds. An official installer under emulation needs most of an hour on a slow host. */
export const DEFAULT_TIMEOUT = 3600;
export const DEFAULT_IDLE_TIMEOUT = 300;
const POLL_MS = 200;

export interface InstallOptions extends ConsoleOptions {
  /** The log is this path plus `.log`, and the screenshot plus `.png`. */
  logPrefix: string;
  timeout: number;
  idleTimeout: number;
  /** Ends well as soon as the serial console shows this text. */
  until?: string;
  skipMenu: boolean;
  signal: AbortSignal;
}

export interface Installation extends Verdict {
  seconds: number;
  /** Bytes, for each disk. */
  written: number[];
  log: string;
  /** Only after a failure. */
  screenshot?: string;
  lastLines: string[];
}

/** Takes a picture of the screen, if the machine still has one. */
export async function tryScreenshot(vm: Vm, file: string): Promise<string | undefined> {
  try {
    await vm.screenshot(file);
    chmodSync(file, OWNER_ONLY);
    return file;
  } catch {
    return undefined;
  }
}

/** Polls until `found` gives an event, or a limit is reached. */
async function watch(vm: Vm, options: InstallOptions, found: () => Event | undefined): Promise<Event> {
  const start = performance.now();
  let [lastActive, lastTraffic] = [start, ""];
  vm.on("data", () => {
    lastActive = performance.now();
  });
  for (; ; await sleep(POLL_MS)) {
    const traffic = JSON.stringify(await vm.traffic().catch(() => ""));
    const now = performance.now();
    if (traffic !== lastTraffic) [lastActive, lastTraffic] = [now, traffic];
    const event = found();
    if (event) return event;
    if (options.signal.aborted) return { kind: "interrupted" };
    if (now - start > options.timeout * 1000) return { kind: "timed-out", seconds: options.timeout };
    if (now - lastActive > options.idleTimeout * 1000) return { kind: "stalled", seconds: options.idleTimeout };
  }
}

/** Boots an ISO and watches until the installation ends one way or another. The machine is stopped afterwards. */
export async function install(launch: Launch, options: InstallOptions): Promise<Installation> {
  const { logPrefix, until } = options;
  const start = performance.now();
  const vm = await Vm.start(launch);
  try {
    const log = `${logPrefix}.log`;
    const lastLines = logConsole(vm, log, options);
    let said: Event | undefined;
    let ended: Event | undefined;
    const read = (line: string, isWhole = true): void => {
      if (until !== undefined && line.includes(until)) said ??= { kind: "text-seen", text: until };
      if (isWhole && !line.includes(ANSWER_PREFIX) && givesUp(line)) said ??= { kind: "gave-up", line };
    };
    // A prompt ends no line. Other complaints wait for their end, so that the verdict quotes all of them.
    vm.on("line", read).on("data", () => read(vm.serial.pending, vm.serial.pending.endsWith("> ")));
    void vm.ended.then((ending) => {
      ended = { kind: "ended", ending };
    });
    if (options.skipMenu) void vm.skipMenu();

    const event = await watch(vm, options, () => said ?? ended);
    const { written } = await vm.traffic().catch(() => ({ written: launch.machine.disks.map(() => 0) }));
    const picture = await tryScreenshot(vm, `${logPrefix}.png`);
    // The last lines can arrive after a reboot, which `reboot-on-error` makes look like success.
    await vm.stop();
    const verdict = judge(said ?? event, written, until);
    if (verdict.outcome === "crashed") verdict.message = vm.daemon.lastWords();
    if (verdict.ok && picture) rmSync(picture);
    const seconds = secondsSince(start);
    return { ...verdict, seconds, written, log, screenshot: verdict.ok ? undefined : picture, lastLines };
  } finally {
    await vm.stop();
  }
}
