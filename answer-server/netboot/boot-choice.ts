// Whether a machine that boots from the network gets the installer. In any doubt it boots its own disk.
import { Failure, formatDiagnostic } from "../../schemas/diagnostic.js";
import type { SystemInfo } from "../../schemas/system-info.js";
import type { Decision, Origin } from "../answering/decide.js";
import { machineName } from "../answering/recognize.js";
import { type MachineRequest, sketchRequest } from "../answering/request.js";
import type { StockIso } from "../media/library.js";
import { askedFrom } from "../media/machine-answer.js";
import { mediaOf } from "../media/media.js";
import type { Workspace } from "../services.js";
import type { Machine } from "../storage/tables.js";

/** The token that `media.image` puts into an ISO for network boot. */
const TOKEN = { name: "netboot" };

export type BootChoice = { machine: Machine | undefined; reason: string } & (
  | { boots: "disk" }
  | { boots: "installer"; iso: StockIso; agent: boolean }
);

export type Sighting = Pick<SystemInfo, "dmi" | "network_interfaces"> & { source: string };

/** Why a known machine is left alone. One that was answered may well be installed: before 8.3 there is no report. */
function holdBack(known: Machine): string | undefined {
  if (known.armed || (known.state === "pending" && known.fqdn === null)) return undefined;
  const state = known.state === "pending" ? "has an ISO of its own" : `is ${known.state}`;
  return `${machineName(known)} ${state} and is not armed. To erase it: answerback machines arm ${known.id}`;
}

export function needsOnlyAgent({ refusal }: Decision): boolean {
  const errors = refusal?.diagnostics.filter(({ severity }) => severity === "error") ?? [];
  return errors.length > 0 && errors.every(({ code }) => code === "needs-agent");
}

function tryIso(workspace: Workspace, name: string | undefined): StockIso | Failure {
  try {
    return mediaOf(workspace).choose(name);
  } catch (thrown) {
    if (thrown instanceof Failure) return thrown;
    throw thrown;
  }
}

/** iPXE and Linux can read one UUID in different byte orders, which must not make an installed machine a new one. */
async function recognizable(workspace: Workspace, request: MachineRequest, origin: Origin): Promise<MachineRequest> {
  const { uuid: _uuid, ...system } = request.info.dmi.system ?? {};
  const withoutUuid = { ...request, info: { ...request.info, dmi: { ...request.info.dmi, system } } };
  const [whole] = await workspace.answering.preview([{ request, origin }]);
  if (whole?.known) return request;
  const [partial] = await workspace.answering.preview([{ request: withoutUuid, origin }]);
  return partial?.known ? withoutUuid : request;
}

/** Changes nothing, except that a new machine that nothing claims is listed as pending. */
export async function chooseBoot(
  workspace: Workspace,
  { source, ...seen }: Sighting,
  origin: Origin,
): Promise<BootChoice> {
  const { netboot, media } = workspace.site().settings;
  const sketch = { info: { ...sketchRequest({}).info, ...seen }, source, token: TOKEN };
  const request = await recognizable(workspace, sketch, origin);
  const askFrom = (iso: StockIso | Failure): Promise<Decision> =>
    workspace.answering.announce({ request: iso instanceof Failure ? request : askedFrom(iso, request), origin });

  // A profile can match on the product, and can name the ISO: the site's own ISO breaks that circle.
  const usual = tryIso(workspace, undefined);
  const first = await askFrom(usual);
  const machine = first.known ?? (first.refusal && first.machine);
  const ownDisk = (reason: string): BootChoice => ({ boots: "disk", machine, reason });
  const held = first.known && holdBack(first.known);
  if (held) return ownDisk(held);
  if (!first.claim) return ownDisk(first.refusal?.message ?? "nothing claims this machine");
  if (!netboot) return ownDisk("network boot is switched off");

  const named = first.claim.profile.assign.iso;
  const iso = named === undefined ? usual : tryIso(workspace, named);
  if (iso instanceof Failure) return ownDisk(iso.diagnostics.map(formatDiagnostic).join(" ").replace(/\s+/g, " "));
  const decision = iso === usual ? first : await askFrom(iso);
  if (decision.claim?.profile !== first.claim.profile)
    return ownDisk(`${first.claim.rule} names ${iso.name}, but does not claim this machine when it boots that ISO`);
  const needsAgent = needsOnlyAgent(decision);
  if (decision.refusal && !needsAgent) return ownDisk(decision.refusal.message);

  const reason = `installing ${iso.info.productName} ${iso.info.version} by ${first.claim.rule}. This ERASES disks`;
  return { boots: "installer", machine, reason, iso, agent: needsAgent || (media?.agent ?? false) };
}
