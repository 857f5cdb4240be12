// Finds the machine that an admin names, and the answer that goes onto its ISO.
import { Failure, failure } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { quote } from "../../schemas/suggest.js";
import { REPORT_SCOPE, readTicket } from "../access/tickets.js";
import type { Decision, Origin, Served } from "../answering/decide.js";
import { type MachineRequest, sketchRequest } from "../answering/request.js";
import { lastRequest, lookUpMachine } from "../lifecycle/admin.js";
import type { Refusal } from "../refusal.js";
import type { Workspace } from "../services.js";
import type { MachineRow } from "../site/machines-csv.js";
import type { Machine } from "../storage/tables.js";
import type { StockIso } from "./library.js";
import type { LinkTarget } from "./links.js";

function rowsNamed(rows: readonly MachineRow[], text: string): MachineRow[] {
  const wanted = text.toLowerCase();
  const keys = [`mac:${parseMac(text)}`, `serial:${wanted}`, `uuid:${wanted}`];
  const hasName = (fqdn = ""): boolean => `${fqdn.toLowerCase()}.`.startsWith(`${wanted}.`);
  return rows.filter((row) => (wanted && hasName(row.fqdn)) || row.keys.some((key) => keys.includes(key)));
}

/** The last request of a known machine. For one that has never asked: what its CSV row or its MAC tells. */
export async function requestOf({ store, site }: Workspace, text: string): Promise<MachineRequest> {
  const known = await lookUpMachine(store.db, text);
  if (known) return lastRequest(store.db, known);
  const [row, rival] = rowsNamed(site().rows, text);
  if (rival) {
    const message = `${quote(text)} fits lines ${row?.line} and ${rival.line} of machines.csv`;
    throw failure("ambiguous-machine", message, "give its MAC or its whole name");
  }
  const mac = row?.mac ?? parseMac(text);
  if (!row && !mac) {
    const message = `no known machine and no row of machines.csv has the name, MAC, serial or UUID ${quote(text)}`;
    throw failure("unknown-machine", message, "see `answerback machines list`, or give a new machine's MAC");
  }
  const cell = (column: string): string | undefined =>
    row?.keys.find((key) => key.startsWith(`${column}:`)) && row.vars[column];
  return sketchRequest({ macs: mac ? [mac] : [], serial: cell("serial"), uuid: cell("uuid") });
}

export function askedFrom({ product, info }: StockIso, request: MachineRequest): MachineRequest {
  return {
    ...request,
    info: { ...request.info, product, iso: { release: info.version, isorelease: info.isoRelease } },
  };
}

export function refusalAsFailure({ kind, message, diagnostics }: Refusal): Failure {
  if (kind === "unclaimed") {
    return failure(
      kind,
      "nothing in the site claims this machine",
      "give it a row in machines.csv, or assign it a profile",
    );
  }
  return diagnostics.length > 0 ? new Failure(diagnostics) : failure(kind, message);
}

export interface Reserved {
  served: Served;
  machine: Machine;
  installation: LinkTarget["installation"];
}

/** Keeps the machine's name, number and address for the ISO. */
export async function reserveAnswer(workspace: Workspace, request: MachineRequest, origin: Origin): Promise<Reserved> {
  const decision: Decision = await workspace.answering.reserve({ request, origin });
  if (decision.refusal) throw refusalAsFailure(decision.refusal);
  const { served, machine, claim } = decision;
  const installation = readTicket(workspace.signer, REPORT_SCOPE, served.ticket);
  if (!machine || !installation) throw new Error("a reserved answer has no machine");
  return {
    served,
    machine,
    installation: { ...installation, mustBeArmed: claim?.profile.assign.reinstall !== "always" },
  };
}
