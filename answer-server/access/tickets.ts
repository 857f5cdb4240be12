// A ticket is the secret of one installation of one machine. It is derived, so a retry gets the same one.
import type { Signer } from "./signing.js";

export interface Installation {
  machineId: string;
  number: number;
}

/** A ticket serves one scope: reporting, or fetching one file. */
export const REPORT_SCOPE = "report";
export const fileScope = (name: string): string => `file:${name}`;

export function issueTicket(signer: Signer, scope: string, { machineId, number }: Installation): string {
  const text = `${machineId}-${number}`;
  return `${text}-${signer.sign("ticket", `${text}\n${scope}`)}`;
}

export function readTicket(signer: Signer, scope: string, ticket: string): Installation | undefined {
  const [, machineId = "", number = "", signature = ""] = /^(\w+)-(\d+)-(\w+)$/.exec(ticket) ?? [];
  return signer.verify("ticket", `${machineId}-${number}\n${scope}`, signature)
    ? { machineId, number: Number(number) }
    : undefined;
}
