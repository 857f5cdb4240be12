// What an installer fetches and posts after its answer.
import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { printable } from "../../schemas/diagnostic.js";
import { isTable } from "../../schemas/values.js";
import { fileScope, type Installation, REPORT_SCOPE, readTicket } from "../access/tickets.js";
import { coalesce } from "../coalesce.js";
import { failInstallation, finishInstallation, openInstallation } from "../lifecycle/outcomes.js";
import { readReport } from "../lifecycle/report.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { type Db, StorageError } from "../storage/store.js";
import type { Gate } from "./access.js";
import { parseBody, requireJson } from "./body.js";

const MAX_REASON_LENGTH = 1000;
/** An installer posts its webhook once, and stops in a debug shell unless it gets a 200: so we wait out a short outage. */
const WEBHOOK_PATIENCE_MS = 10_000;

type TicketRequest = FastifyRequest<{ Params: { ticket: string; "*"?: string } }>;

function failureReason(body: unknown): string {
  const diagnostics = isTable(body) && Array.isArray(body.diagnostics) ? body.diagnostics.filter(isTable) : [];
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  const messages = (errors.length > 0 ? errors : diagnostics).flatMap(({ message }) =>
    typeof message === "string" ? message : [],
  );
  return printable(
    `the agent stopped with nothing touched: ${messages.join("; ") || "it gave no reason"}`.slice(0, MAX_REASON_LENGTH),
  );
}

export function installationRoutes(app: FastifyInstance, { site, store, signer, log }: Services, gate: Gate): void {
  const commit = coalesce((changes: ((db: Db) => Promise<void>)[]) =>
    store.write(async (db) => {
      for (const change of changes) await change(db);
      return changes;
    }),
  );

  async function commitPatiently(change: (db: Db) => Promise<void>): Promise<unknown> {
    for (const deadline = Date.now() + WEBHOOK_PATIENCE_MS; ; await sleep(500)) {
      try {
        return await commit(change);
      } catch (thrown) {
        if (!(thrown instanceof StorageError) || Date.now() > deadline) throw thrown;
      }
    }
  }

  function checkTicket(request: TicketRequest, scope: string = REPORT_SCOPE): Installation {
    const installation = readTicket(signer, scope, request.params.ticket);
    if (!installation) throw gate.fail(request, new Refusal("bad-token", "the secret in this link is not valid"));
    return installation;
  }

  function sendScript(reply: FastifyReply, name: string): Buffer {
    const bytes = site().scripts.get(name)?.bytes;
    if (!bytes) throw new Refusal("not-found", "files/ has no such file");
    reply.header("cache-control", "no-store").type("application/octet-stream");
    return Buffer.from(bytes);
  }

  const onRequest = async (request: TicketRequest): Promise<void> => void checkTicket(request);

  app.post("/webhook/:ticket", { onRequest }, async (request: TicketRequest) => {
    const installation = checkTicket(request);
    const report = readReport(parseBody(request));
    await commitPatiently((db) => finishInstallation(db, installation, report, Date.now()));
    log.info({ machine: installation.machineId, fqdn: report.fqdn }, "installation reported");
    return "recorded\n";
  });

  app.post("/report/:ticket", { onRequest }, async (request: TicketRequest) => {
    const installation = checkTicket(request);
    const body = requireJson(request);
    if (isTable(body) && body.ok === false) {
      await commit((db) => failInstallation(db, installation, failureReason(body), Date.now()));
      log.warn({ machine: installation.machineId }, "installation failed");
    }
    return "recorded\n";
  });

  app.get("/first-boot/:ticket/*", async (request: TicketRequest, reply) => {
    gate.checkSource(request);
    const name = request.params["*"] ?? "";
    if (await openInstallation(store.db, checkTicket(request, fileScope(name)))) return sendScript(reply, name);
    throw new Refusal("bad-token", "this link was for an installation that is over");
  });

  app.get("/files/*", async (request: TicketRequest, reply) => {
    if ((await gate.admit(request))?.profiles)
      throw new Refusal("forbidden", "a token that is limited to profiles gets files only by the link in its answer");
    return sendScript(reply, request.params["*"] ?? "");
  });
}
