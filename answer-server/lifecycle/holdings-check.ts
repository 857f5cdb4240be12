import { type Diagnostic, error } from "../../schemas/diagnostic.js";
import { claimMachine } from "../answering/claim.js";
import { machineName } from "../answering/recognize.js";
import { deriveFacts } from "../answering/request.js";
import type { Site } from "../site/site.js";
import { readMachinesBy } from "../storage/machines.js";
import type { Db } from "../storage/store.js";
import type { Machine } from "../storage/tables.js";
import { lastRequest } from "./admin.js";

async function rulesOf(db: Db, site: Site, machine: Machine): Promise<string[]> {
  const facts = deriveFacts(await lastRequest(db, machine), site.policy.ignored);
  try {
    const { rule, profile } = claimMachine(site, facts, machine);
    return [rule, profile.layer.file];
  } catch {
    return [];
  }
}

/** Names and addresses that a file gives to one machine while another holds them. */
export async function checkHoldings(db: Db, site: Site): Promise<Diagnostic[]> {
  const diagnostics: Diagnostic[] = [];
  const kinds = [
    ["name_key", site.reserved.names, "name-clash"],
    ["address", site.reserved.addresses, "address-clash"],
  ] as const;
  for (const [column, reserved, code] of kinds) {
    for (const machine of await readMachinesBy(db, column, [...reserved.keys()])) {
      const owners = reserved.get(machine[column] ?? "") ?? [];
      const rules = await rulesOf(db, site, machine);
      if (owners.some(({ rule }) => rules.includes(rule))) continue;
      const message = `${machine[column]} is held by another machine: ${machine.id} (${machineName(machine)})`;
      diagnostics.push({
        ...error(code, [], message, "choose another, or run `answerback machines forget` on that machine"),
        file: owners[0]?.rule,
      });
    }
  }
  return diagnostics;
}
