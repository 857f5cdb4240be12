// The installer's ISO holds a token, so only the address that was told to boot it may load it, and not for long.
import type { Signer } from "../access/signing.js";

const PURPOSE = "netboot";
/** Long enough for a download to start. One that has started may take longer. */
const LIFETIME_MS = 15 * 60_000;

export interface Grant {
  /** The stock ISO's name and id. */
  iso: string;
  id: string;
  agent: boolean;
}

/** A part of a path that needs no escapes. */
export function issueGrant(signer: Signer, grant: Grant, source: string, now: number): string {
  const text = Buffer.from(JSON.stringify([now + LIFETIME_MS, grant])).toString("base64url");
  return `${text}.${signer.sign(PURPOSE, `${text} ${source}`)}`;
}

export function readGrant(signer: Signer, signed: string, source: string, now: number): Grant | undefined {
  const [text = "", signature = ""] = signed.split(".");
  if (!signer.verify(PURPOSE, `${text} ${source}`, signature)) return undefined;
  const [expiry, grant]: [number, Grant] = JSON.parse(Buffer.from(text, "base64url").toString());
  return now < expiry ? grant : undefined;
}
