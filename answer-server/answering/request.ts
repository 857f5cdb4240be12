import { type Diagnostic, formatPath } from "../../schemas/diagnostic.js";
import { checkHardware, type Hardware } from "../../schemas/hardware.js";
import { parseMac } from "../../schemas/mac.js";
import { NEWEST_RELEASE, PRODUCTS } from "../../schemas/releases.js";
import { checkSystemInfo, type SystemInfo } from "../../schemas/system-info.js";
import { isTable } from "../../schemas/values.js";
import { Refusal } from "../refusal.js";
import type { MatchFacts } from "../site/match.js";
import { type Identity, type Nic, ownNics, signatureOf, tellingValue } from "./identity.js";

/** What is kept of a request, in characters of JSON: room for several hundred NICs. */
const MAX_KEPT_LENGTH = 32 * 1024;

export interface MachineRequest {
  info: SystemInfo;
  /** Only our own agent sends it. */
  hardware?: Hardware;
  /** The address that the request came from, or empty. */
  source: string;
  /** The token that it showed. */
  token?: { name: string; profiles?: readonly string[] | null };
}

/** A request with all that is derived from it. */
export interface Facts extends MatchFacts {
  hardware: Hardware | undefined;
  /** The NICs that may carry the management address. */
  nics: readonly Nic[];
  identity: Identity;
  signature: string;
}

function badBody([first]: readonly Diagnostic[], ...inside: string[]): Refusal {
  const place = formatPath([...inside, ...(first?.path ?? [])]) || "the body";
  return new Refusal(
    "bad-request",
    `this is no installer's request: ${place}: ${first?.message}; GET /answer shows a sample`,
  );
}

/** Checks a parsed body, and keeps the fields that installers send. Throws a `Refusal`. */
export function readRequestBody(
  body: unknown,
  bodyLength = Number.POSITIVE_INFINITY,
): Pick<MachineRequest, "info" | "hardware"> {
  const { systemInfo, diagnostics } = checkSystemInfo(body);
  if (!systemInfo) throw badBody(diagnostics);
  const { product, iso, dmi, network_interfaces } = systemInfo;
  const info = {
    product: { fullname: product.fullname, product: product.product, enable_btrfs: product.enable_btrfs },
    iso: { release: iso.release, isorelease: iso.isorelease },
    dmi: { system: dmi.system, baseboard: dmi.baseboard, chassis: dmi.chassis },
    network_interfaces: network_interfaces.map(({ link, mac }) => ({ link, mac })),
  };
  if (bodyLength > MAX_KEPT_LENGTH && JSON.stringify(info).length > MAX_KEPT_LENGTH)
    throw new Refusal("too-large", "the machine's description is over the limit of 32 KiB");
  if (!isTable(body) || !body.hardware) return { info };
  const checked = checkHardware(body.hardware);
  if (!checked.hardware) throw badBody(checked.diagnostics, "hardware");
  return { info, hardware: checked.hardware };
}

/** A request for a machine of which only identifiers are known, as from the newest Proxmox VE. */
export function sketchRequest({
  macs = [],
  serial,
  uuid,
}: {
  macs?: readonly string[];
  serial?: string;
  uuid?: string;
}): MachineRequest {
  const system = { ...(serial ? { serial } : {}), ...(uuid ? { uuid } : {}) };
  const network_interfaces = macs.map((mac, index) => ({ link: `nic${index}`, mac }));
  const iso = { release: NEWEST_RELEASE, isorelease: "1" };
  return {
    info: { product: PRODUCTS.pve, iso, dmi: { system, baseboard: {}, chassis: {} }, network_interfaces },
    source: "",
  };
}

export function deriveFacts({ info, hardware, source, token }: MachineRequest, ignored: ReadonlySet<string>): Facts {
  const all: Nic[] = [];
  for (const { link, mac: text } of info.network_interfaces) {
    const mac = parseMac(text);
    if (mac) all.push({ link, mac });
  }
  const nics = ownNics(all, ignored);
  const { system, baseboard } = info.dmi;
  const identity = {
    uuid: tellingValue(system?.uuid, ignored),
    serial: tellingValue(system?.serial, ignored),
    board: tellingValue(baseboard?.serial, ignored),
    macs: nics.map(({ mac }) => mac),
  };
  return {
    info,
    hardware,
    source,
    token: token?.name,
    macs: all.map(({ mac }) => mac),
    nics,
    identity,
    signature: signatureOf(identity),
  };
}
