// Tells waiting pages that something has changed. It looks at the database, so it also sees other servers and commands.
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Diagnostic } from "../../schemas/diagnostic.js";
import type { Services } from "../services.js";
import { lastAuditId } from "../storage/audit.js";
import { lastId } from "../storage/logs.js";

const LOOK_INTERVAL_MS = 500;

export interface ChangeWatch {
  /** The present revision: as soon as it is not `known`, after `waitMs`, or once nobody wants it. */
  next(known: string | undefined, waitMs: number, isWanted: () => boolean): Promise<string>;
  /** Answers all who wait. */
  close(): void;
}

export function watchChanges(services: Services): ChangeWatch {
  const { db } = services.store;
  let isClosed = false;
  let site: { findings: readonly Diagnostic[]; digest: string } | undefined;
  let coming: Promise<string> | undefined;

  /** Of the content, so that servers with the same files agree. Each reading of the files brings new findings. */
  function siteDigest(): string {
    const findings = services.siteDiagnostics();
    if (site?.findings === findings) return site.digest;
    const content = createHash("sha256").update(JSON.stringify(findings));
    for (const [file, bytes] of services.site().files) content.update(file).update(bytes);
    site = { findings, digest: services.signer.sign("site", content.digest("hex")).slice(0, 12) };
    return site.digest;
  }

  async function look(): Promise<string> {
    return [await lastId(db, "events"), await lastId(db, "history"), await lastAuditId(db), siteDigest()].join("-");
  }

  /** All who wait share one look. */
  function lookSoon(): Promise<string> {
    coming ??= sleep(LOOK_INTERVAL_MS).then(() => {
      coming = undefined;
      return look();
    });
    return coming;
  }

  return {
    async next(known, waitMs, isWanted) {
      const deadline = Date.now() + waitMs;
      let revision = await look();
      while (revision === known && !isClosed && Date.now() < deadline && isWanted()) revision = await lookSoon();
      return revision;
    },
    close() {
      isClosed = true;
    },
  };
}
