// Installing one machine through its BMC: first a plan, which changes nothing, then the deed.
import { type Diagnostic, Failure, hasErrors, messageOf, warning } from "../../schemas/diagnostic.js";
import type { Decision } from "../answering/decide.js";
import { listIdentifiers, tellingValue } from "../answering/identity.js";
import { machineName } from "../answering/recognize.js";
import type { MachineRequest } from "../answering/request.js";
import { setArmed } from "../lifecycle/admin.js";
import type { StockIso } from "../media/library.js";
import { askedFrom, refusalAsFailure, requestOf } from "../media/machine-answer.js";
import { type Link, mediaOf } from "../media/media.js";
import { needsOnlyAgent } from "../netboot/boot-choice.js";
import { checkRedfishSettings } from "../netboot/check.js";
import type { Workspace } from "../services.js";
import { deleteMount, type Mount, saveMount } from "../storage/mounts.js";
import { bootFromImage, type Inspection, inspectBmc } from "./boot.js";
import { refuseOtherMachine, sharedIdentifier } from "./identity.js";
import { type BmcAddress, type BmcChoices, locateBmc, withPassword } from "./locate.js";

export interface InstallOptions {
  bmc: BmcChoices;
  iso?: string | undefined;
  /** Go on although the BMC shows no identifier of the machine. */
  unverified?: boolean | undefined;
}

export interface InstallPlan {
  /** As the admin named the machine. */
  given: string;
  /** What it is called now or, if it is new, will be. */
  name: string;
  iso: StockIso;
  request: MachineRequest;
  decision: Decision;
  bmc: BmcAddress;
  system: Inspection;
  /** The kind of identifier that the machine and the BMC share. */
  verifiedBy: string | undefined;
}

export async function planBmcInstall(
  workspace: Workspace,
  given: string,
  options: InstallOptions,
): Promise<InstallPlan> {
  const { answering, origin, site } = workspace;
  const problems = checkRedfishSettings(site());
  if (hasErrors(problems)) throw new Failure(problems);
  const preview = async (request: MachineRequest): Promise<Decision> =>
    (await answering.preview([{ request, origin, assume: { armed: true } }]))[0] as Decision;
  const last = await requestOf(workspace, given);
  const iso = mediaOf(workspace).choose(options.iso ?? (await preview(last)).claim?.profile.assign.iso);
  const request = askedFrom(iso, last);
  const decision = await preview(request);
  const { known, machine, claim, refusal, facts } = decision;
  if (refusal && !needsOnlyAgent(decision)) throw refusalAsFailure(refusal);

  const name = known?.fqdn ? machineName(known) : (machine?.fqdn ?? claim?.fqdn ?? given);
  const bmc = locateBmc(site(), claim?.vars ?? {}, options.bmc);
  const system = await inspectBmc(withPassword(site(), bmc));
  const listed = tellingValue(claim?.vars.serial, site().policy.ignored);
  const identity = { ...facts.identity, serial: facts.identity.serial ?? listed };
  const verifiedBy = sharedIdentifier(identity, system);
  if (!verifiedBy && !options.unverified) refuseOtherMachine(name, identity, system);
  return { given, name, iso, request, decision, bmc, system, verifiedBy };
}

async function mountAndRestart({ store, site }: Workspace, { bmc, decision }: InstallPlan, link: Link): Promise<void> {
  const mount: Mount = {
    machine: link.machine?.id ?? decision.known?.id ?? listIdentifiers(decision.facts.identity)[0] ?? "",
    bmc: JSON.stringify(bmc),
    file_name: link.path.slice(link.path.lastIndexOf("/") + 1),
    mounted_at: Date.now(),
    expires_at: link.expires,
    attempts: 0,
    next_attempt_at: 0,
  };
  // Saved first, so that the server ejects the medium also if this command is killed.
  await saveMount(store.db, mount);
  const server = site().settings.redfish?.["server-url"]?.replace(/\/$/, "");
  await bootFromImage(withPassword(site(), bmc), server ? server + link.path : link.url).catch(async (thrown) => {
    await deleteMount(store.db, mount);
    throw thrown;
  });
}

/** An ISO that holds its answer never asks for it, so the machine would stay armed and could never be seen to stall. */
async function recordAnswer({ answering, origin }: Workspace, { request }: InstallPlan): Promise<Diagnostic[]> {
  const cause = await answering.serve({ request, origin }).then(({ refusal }) => refusal?.message, messageOf);
  if (cause === undefined) return [];
  return [
    warning(
      "state-not-recorded",
      [],
      `the installer is starting, but the machine is not listed as installing: ${cause}`,
      "see `answerback machines show`",
    ),
  ];
}

/** If the BMC fails, the machine is left as armed or unarmed as it was. */
export async function startBmcInstall(
  workspace: Workspace,
  plan: InstallPlan,
): Promise<{ link: Link; diagnostics: Diagnostic[] }> {
  const { known } = plan.decision;
  const toArm = known && !known.armed ? [known.id] : [];
  await setArmed(workspace.store, toArm, true);
  let link: Link;
  try {
    link = await mediaOf(workspace).link({ machine: known?.id ?? plan.given, iso: plan.iso.name });
    await mountAndRestart(workspace, plan, link);
  } catch (thrown) {
    await setArmed(workspace.store, toArm, false);
    throw thrown;
  }
  return { link, diagnostics: [...link.diagnostics, ...(link.machine ? await recordAnswer(workspace, plan) : [])] };
}
