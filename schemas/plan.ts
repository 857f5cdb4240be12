import type { Answer } from "./answer.js";
import { type Diagnostic, formatPath, hasErrors, warning } from "./diagnostic.js";
import type { Hardware } from "./hardware.js";
import { installConfig } from "./plan/config.js";
import { planFqdn, planNetwork } from "./plan/network.js";
import { planStorage } from "./plan/storage.js";
import type { Findings, Plan } from "./plan/types.js";
import { redactAnswer } from "./redact.js";
import { NEWEST_RELEASE, type Release } from "./releases.js";
import { btrfsError } from "./rules/disks.js";
import { defined } from "./values.js";

export type { InstallConfig, Plan, PlannedDisk, PlannedNetwork, PlannedNic, PlannedStorage } from "./plan/types.js";
export { SELECTED_BY_ABSENCE } from "./plan/types.js";

export interface PlanOptions {
  /** Keep the secrets in `config`. */
  showSensitive?: boolean;
  /** The answer's own diagnostics, to be listed with the plan's, less those that the plan states more exactly. */
  diagnostics?: readonly Diagnostic[];
}

function merge(general: readonly Diagnostic[], exact: readonly Diagnostic[]): Diagnostic[] {
  const identify = ({ code, path }: Diagnostic): string => `${code} ${formatPath(path)}`;
  const restated = new Set(exact.map(identify));
  // Which properties exist is only a guess until there is a machine.
  const stands = (diagnostic: Diagnostic): boolean =>
    diagnostic.code !== "unknown-property" && !restated.has(identify(diagnostic));
  return [...general.filter(stands), ...exact];
}

/** Predicts what the installer will do with a valid answer on a machine. It reads nothing and changes nothing. */
export function planInstall(
  answer: Answer,
  hardware: Hardware,
  release: Release = NEWEST_RELEASE,
  options: PlanOptions = {},
): Plan {
  const findings: Findings = { diagnostics: [], unknown: [] };
  const { product } = hardware;
  if (answer["disk-setup"].filesystem === "btrfs" && product && !product.enable_btrfs)
    findings.diagnostics.push(btrfsError(product));
  const fqdn = planFqdn(answer.global, hardware, findings);
  const network = planNetwork(answer.network, hardware, findings);
  const storage = planStorage(answer["disk-setup"], hardware, findings);
  const { unknown } = findings;
  if (unknown.length > 0) {
    const message = `this description of the hardware cannot tell: ${unknown.join("; ")}`;
    findings.diagnostics.push(
      warning(
        "partial-hardware",
        [],
        message,
        "for an exact plan, use a copy of /run/proxmox-installer from the machine",
      ),
    );
  }
  const diagnostics = merge(options.diagnostics ?? [], findings.diagnostics);
  const ok = !hasErrors(diagnostics);
  const config = ok
    ? installConfig(options.showSensitive ? answer : redactAnswer(answer), hardware, storage, network, fqdn)
    : undefined;
  return defined({
    ok,
    release,
    diagnostics,
    fqdn,
    disks: storage.disks,
    storage: storage.storage,
    nics: network.nics,
    network: network.network,
    unknown,
    config,
  });
}
