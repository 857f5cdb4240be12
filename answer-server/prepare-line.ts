import type { Origin } from "./answering/decide.js";

/** What to tell an admin so that ISOs reach this server. `token` is shell text, or absent where none is required. */
export function describeServer({ url, fingerprint }: Origin, token: string | undefined): string[] {
  const prepare = (path: string): string =>
    `  answerback prepare-iso proxmox.iso --fetch-from http --url "${url}${path}"${fingerprint ? ` --cert-fingerprint ${fingerprint}` : ""}`;
  return [
    `URL          ${url}/answer`,
    ...(fingerprint ? [`Fingerprint  ${fingerprint}`] : []),
    `Web console  ${url}/`,
    "",
    ...(token
      ? [
          `Prepare an ISO of release 9.2:`,
          `${prepare("/answer")} --answer-auth-token "${token}"`,
          "or of an older one:",
          prepare(`/answer/${token}`),
        ]
      : ["Prepare an ISO:", prepare("/answer")]),
  ];
}
