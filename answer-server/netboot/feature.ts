import { Failure, formatDiagnostic, hasErrors } from "../../schemas/diagnostic.js";
import { startEjecting } from "../redfish/ejector.js";
import { repeat, type Stop } from "../repeat.js";
import type { Feature, Services } from "../services.js";
import type { Settings } from "../site/settings.js";
import { checkNetbootSettings } from "./check.js";

const LOOK_INTERVAL_MS = 2000;

/** The settings that listeners are made from. All others take effect as soon as they are saved. */
function listenerSettings({ netboot, discovery }: Settings): string {
  const boot = netboot && [netboot.interface, netboot.address, netboot["http-port"], netboot.tftp];
  return JSON.stringify([boot, discovery?.dhcp, discovery?.dns, discovery?.["proxy-dhcp"]]);
}

function warnOfEdits({ site, log }: Services): Stop {
  let last = listenerSettings(site().settings);
  const look = async (): Promise<void> => {
    const now = listenerSettings(site().settings);
    if (now !== last) log.warn("the listeners of [netboot] and [discovery] change only when the server is restarted");
    last = now;
  };
  return repeat(LOOK_INTERVAL_MS, look, () => {});
}

async function start(services: Services): Promise<Stop> {
  const { folder, site, log } = services;
  const diagnostics = checkNetbootSettings(folder, site());
  if (hasErrors(diagnostics)) throw new Failure(diagnostics);
  for (const diagnostic of diagnostics) log.warn(formatDiagnostic(diagnostic));

  const stops = [startEjecting(services), warnOfEdits(services)];
  const stop = async (): Promise<void> => {
    for (const stopPart of stops.splice(0).reverse()) await stopPart();
  };
  try {
    const { netboot, discovery } = site().settings;
    if (netboot || discovery) await (await import("./start.js")).startListeners(services, stops);
    return stop;
  } catch (thrown) {
    await stop();
    throw thrown;
  }
}

export const feature: Feature = { start, check: checkNetbootSettings };
