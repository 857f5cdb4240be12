// Gets an address where the installer's single try at boot came too early.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { readLeases } from "./discovery/leases.js";
import { addressedLinks } from "./discovery/links.js";
import { errorCode } from "./files.js";
import type { Log } from "./log.js";
import { listFolder, readFact } from "./probe/system.js";
import { PROGRAM_ENVIRONMENT } from "./programs.js";
import { type Deadline, timeFor } from "./retry.js";

/** A new dhclient asks at once, while a running one waits longer and longer, and after its timeout for minutes. */
const ATTEMPT_MS = 10_000;
/** Twice the time that spanning tree takes to open a port. */
const PORT_DELAY_MS = 60_000;
const POLL_MS = 100;
const LINKS = "/sys/class/net";
const ETHERNET = "1";

/** Ethernet links that have no IPv4 address, are no part of a bond or bridge, and may have a cable. */
function waitingLinks(): string[] {
  const addressed = addressedLinks("IPv4").map(({ name }) => name);
  return listFolder(LINKS).filter(
    (link) =>
      !addressed.includes(link) &&
      readFact(`${LINKS}/${link}/type`) === ETHERNET &&
      // A link that is down has no such file; dhclient brings it up.
      readFact(`${LINKS}/${link}/carrier`) !== "0" &&
      !existsSync(`${LINKS}/${link}/master`),
  );
}

/**
 * Runs dhclient on the links that have no address, and leaves it running if it gets one, to renew the lease.
 * False if there was no way to ask.
 */
export async function requestLease(deadline: Deadline, log: Log): Promise<boolean> {
  const links = waitingLinks();
  if (links.length === 0 || process.geteuid?.() !== 0) return false;
  log.info(`asking for a DHCP lease on ${links.join(", ")}`);
  const dhclient = spawn("dhclient", ["-d", "--no-pid", ...links], {
    env: PROGRAM_ENVIRONMENT,
    stdio: "ignore",
    detached: true,
  });
  let problem: string | undefined;
  dhclient.on("error", (thrown) => {
    problem = errorCode(thrown) === "ENOENT" ? "it is not installed" : thrown.message;
  });
  dhclient.on("exit", (status, signal) => {
    problem = `it ended with ${status ?? signal}`;
  });
  const stop = (): boolean => dhclient.kill();
  process.once("exit", stop);

  const gained = (): ReturnType<typeof addressedLinks> =>
    addressedLinks("IPv4").filter(({ name }) => links.includes(name));
  // dhclient writes the lease last, after the address, the routes and resolv.conf.
  const isBound = (): boolean =>
    gained().some(({ name, address }) =>
      readLeases().some((lease) => lease.link === name && lease.address === address),
    );
  const endsAt = performance.now() + timeFor(deadline, ATTEMPT_MS);
  while (!problem && !isBound() && performance.now() < endsAt) await sleep(POLL_MS);

  process.off("exit", stop);
  dhclient.unref();
  if (problem) log.warn(`dhclient cannot ask: ${problem}`);
  const addresses = gained();
  for (const { name, address } of addresses) log.info(`${name} has the address ${address}`);
  if (addresses.length === 0) stop();
  return !problem;
}

/** Gives a slow switch port time to open. Not until the deadline: the network may well have no DHCP server. */
export async function waitForLease(deadline: Deadline, log: Log): Promise<void> {
  const endsAt = performance.now() + Math.min(PORT_DELAY_MS, deadline.remainingMs());
  while (addressedLinks("IPv4").length === 0 && performance.now() < endsAt) {
    if (!(await requestLease(deadline, log))) return;
  }
}
