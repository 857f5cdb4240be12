import type { VNode } from "preact";
import type { Setup } from "../../api/shapes/site.js";
import { Copyable } from "../ui/copy.js";

/** Without `token`, the line reads it from the environment. */
export function PrepareLine({
  setup: { url, fingerprint, requireToken },
  token,
}: {
  setup: Setup;
  token?: string;
}): VNode {
  const secret = token ?? (requireToken ? "$ANSWERBACK_TOKEN" : undefined);
  const line = (address: string, ...more: string[]): string =>
    [
      "answerback prepare-iso proxmox.iso --fetch-from http",
      `--url "${address}"`,
      ...(fingerprint ? [`--cert-fingerprint ${fingerprint}`] : []),
      ...more,
    ].join(" \\\n  ");
  if (!secret) return <Copyable label="the command" text={line(url)} />;
  return (
    <>
      <Copyable label="the command" text={line(url, `--answer-auth-token "${secret}"`)} />
      <details>
        <summary>For a release before 9.2</summary>
        <Copyable label="the command for older releases" text={line(`${url}/${secret}`)} />
      </details>
    </>
  );
}
