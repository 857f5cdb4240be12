import type { VNode } from "preact";
import type { Setup } from "../../api/shapes/site.js";
import { Copyable } from "../ui/copy.js";
import { Notice } from "../ui/notices.js";

/** Without `url` in the settings, the server takes its address from the browser's request. */
export function LoopbackWarning({ url }: { url: string }): VNode | null {
  const { hostname } = new URL(url);
  if (!/^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname)) return null;
  return (
    <Notice tone="warn">
      Other machines cannot reach {hostname}. Open the console by the address that they use, or set <code>url</code>{" "}
      under <code>[server]</code>.
    </Notice>
  );
}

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
