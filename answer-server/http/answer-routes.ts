import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { isTable } from "../../schemas/values.js";
import { writeAnswer } from "../../schemas/write.js";
import type { TokenInfo } from "../access/tokens.js";
import type { Ask, Decision } from "../answering/decide.js";
import { readRequestBody, sketchRequest } from "../answering/request.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { type Gate, originOf, sourceOf } from "./access.js";
import { requireJson } from "./body.js";
import type { Metrics } from "./metrics.js";

type AnswerRequest = FastifyRequest<{ Params: { token?: string } }>;

const EXPLANATION = `This is an Answerback server. A Proxmox installer sends a POST to this URL, and gets its answer file.

From 9.2 the token goes in the header "Authorization: Bearer NAME:SECRET"; before, in the path: /answer/NAME:SECRET
The same request to /preview tells what would happen, and changes nothing. A sample body:

${JSON.stringify(sketchRequest({ macs: ["02:00:00:00:00:01"], serial: "SN0001" }).info, null, 2)}
`;

function quality(accept: string, type: string): number {
  const entry = accept.split(",").find((range) => range.split(";")[0]?.trim().toLowerCase() === type);
  return entry === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1);
}

function wantsJson({ headers: { accept = "" } }: FastifyRequest): boolean {
  return quality(accept, "application/json") > quality(accept, "application/toml");
}

function isOurAgent({ headers }: FastifyRequest): boolean {
  return headers["user-agent"]?.startsWith("answerback-fetch/") === true;
}

export function answerRoutes(app: FastifyInstance, services: Services, gate: Gate, metrics: Metrics): void {
  const { answering, log } = services;
  const tokens = new WeakMap<FastifyRequest, TokenInfo | undefined>();

  // Before the body is read, so that a stranger costs little.
  async function onRequest(request: AnswerRequest): Promise<void> {
    tokens.set(request, await gate.admit(request, request.params.token));
  }

  function readQuestion(request: FastifyRequest, body: unknown): Omit<Ask, "mode"> {
    const { info, hardware } = readRequestBody(body, (request.body as Buffer).length);
    return {
      request: { info, hardware, source: sourceOf(request), token: tokens.get(request) },
      origin: originOf(request, services),
    };
  }

  async function answer(request: AnswerRequest, reply: FastifyReply): Promise<string> {
    const body = requireJson(request);
    const question = readQuestion(request, body);
    if (isOurAgent(request) && isTable(body) && !("hardware" in body)) {
      reply.header("answerback-want", "hardware");
      throw new Refusal("hardware-wanted", "send the request again with the field `hardware`");
    }
    const { served, refusal, machine, claim, facts } = await answering.serve(question);
    if (refusal) {
      if (refusal.kind === "unclaimed") reply.header("answerback-state", "pending");
      request.machineId = machine?.id;
      throw refusal;
    }
    metrics.count(request, 200);
    log.info(
      { machine: machine?.id, source: facts.source, token: facts.token, rule: claim?.rule, fqdn: machine?.fqdn },
      "answer served",
    );
    if (isOurAgent(request)) reply.header("answerback-report", `/report/${served.ticket}`);
    const format = wantsJson(request) ? "json" : "toml";
    reply.header("cache-control", "no-store").header("content-type", `application/${format}; charset=utf-8`);
    return writeAnswer(served.answer, served.release, format);
  }

  async function preview(request: AnswerRequest): Promise<object> {
    const [{ refusal, claim, known }] = (await answering.preview([readQuestion(request, requireJson(request))])) as [
      Decision,
    ];
    return {
      status: refusal?.status ?? 200,
      reason: refusal?.message ?? null,
      rule: claim?.rule ?? null,
      state: known?.state ?? null,
    };
  }

  for (const tail of ["", "/:token"]) {
    app.post(`/answer${tail}`, { onRequest }, answer);
    app.post(`/preview${tail}`, { onRequest }, preview);
    app.get(`/answer${tail}`, async () => EXPLANATION);
  }
}
