// The plain-HTTP listener for boot files. It is an app of its own, so that no route of the answer server can be on it.
import type { AddressInfo } from "node:net";
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import { SERIAL_CONSOLE } from "../../assistant/iso/grub.js";
import { bootFiles } from "../../assistant/iso/pxe.js";
import { messageOf } from "../../schemas/diagnostic.js";
import { createGate, sourceOf } from "../http/access.js";
import type { Image } from "../media/images.js";
import type { StockIso } from "../media/library.js";
import { mediaOf } from "../media/media.js";
import { sendImage } from "../media/send.js";
import { Refusal } from "../refusal.js";
import type { Services } from "../services.js";
import { originAt } from "./announce.js";
import { type BootServer, bootUrl, FIRST_SCRIPT, LOADERS } from "./announcement.js";
import { chooseBoot } from "./boot-choice.js";
import { type Grant, issueGrant, readGrant } from "./boot-grant.js";
import { KERNEL_ARGUMENT } from "./check.js";
import { initrdWithIso } from "./initrd.js";
import { firstScript, installerScript, localBootScript, MACHINE_SCRIPT, readMachineQuery } from "./ipxe-script.js";
import { listenFailure, type Service } from "./service.js";

const SENDER_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 120_000;
const BACKLOG = 4096;

type GrantRequest = FastifyRequest<{ Params: { grant: string } }>;
type LoaderReader = (name: string) => Buffer | undefined;

function sendText(reply: FastifyReply, status: number, text: string): void {
  reply.code(status).type("text/plain; charset=utf-8").header("cache-control", "no-store").send(text);
}

async function initrdOf(services: Services, { address }: BootServer, iso: StockIso, agent: boolean): Promise<Image> {
  const origin = originAt(services, address);
  const { pieces, etag } = await mediaOf(services).image({
    iso: iso.name,
    agent,
    serialConsole: false,
    networkBoot: true,
    origin,
  });
  return { pieces: initrdWithIso(bootFiles(iso.source.path).initrd, pieces), etag };
}

async function machineScript(services: Services, server: BootServer, request: FastifyRequest): Promise<string> {
  const source = sourceOf(request);
  const seen = readMachineQuery(new URL(request.url, "http://localhost").searchParams);
  const choice = await chooseBoot(services, { ...seen, source }, originAt(services, server.address));
  const { boots, reason, machine } = choice;
  // Built now, so that the machine is told to load nothing that cannot be made.
  if (choice.boots === "installer") await initrdOf(services, server, choice.iso, choice.agent);
  services.log.info(
    { machine: machine?.id, mac: seen.network_interfaces[0]?.mac, source, boots, reason },
    "network boot",
  );
  if (choice.boots === "disk") return localBootScript(reason);

  const { netboot, media } = services.site().settings;
  const grant = issueGrant(
    services.signer,
    { iso: choice.iso.name, id: choice.iso.id, agent: choice.agent },
    source,
    Date.now(),
  );
  return installerScript({
    description: reason,
    kernelUrl: bootUrl(server, `installer/${grant}/linux26`),
    initrdUrl: bootUrl(server, `installer/${grant}/initrd.img`),
    // A reload does not refuse a bad argument, as the start does.
    extraArguments: [
      ...(media?.["serial-console"] ? [SERIAL_CONSOLE] : []),
      ...(netboot?.["kernel-arguments"] ?? []),
    ].filter((word) => KERNEL_ARGUMENT.test(word)),
  });
}

function addRoutes(app: FastifyInstance, services: Services, server: BootServer, readLoader: LoaderReader): void {
  function granted(request: GrantRequest): Grant & { stock: StockIso } {
    const grant = readGrant(services.signer, request.params.grant, sourceOf(request), Date.now());
    if (!grant) throw new Refusal("forbidden", "this link has run out, or was made for another address");
    const stock = mediaOf(services).library.find(grant.iso, grant.id);
    if (!stock) throw new Refusal("not-found", "this link's ISO has been removed from isos/ or replaced");
    return { ...grant, stock };
  }

  app.get(`/${FIRST_SCRIPT}`, (_request, reply) => sendText(reply, 200, firstScript(server)));
  app.get(`/${MACHINE_SCRIPT}`, async (request, reply) => {
    const script = await machineScript(services, server, request).catch((thrown) => {
      services.log.error({ source: sourceOf(request), cause: messageOf(thrown) }, "network boot failed");
      return localBootScript("the server failed. Its log has the cause");
    });
    sendText(reply, 200, script);
    return reply;
  });
  // UEFI HTTP boot asks for the size with HEAD, and judges a file by this type.
  app.get(`/${LOADERS.uefi}`, (_request, reply) => reply.type("application/efi").send(readLoader(LOADERS.uefi)));
  app.get(`/${LOADERS.bios}`, (_request, reply) => reply.send(readLoader(LOADERS.bios)));
  app.get("/installer/:grant/linux26", (request: GrantRequest, reply) => {
    const { stock } = granted(request);
    return sendImage(request, reply, { pieces: bootFiles(stock.source.path).kernel, etag: `"${stock.id}"` });
  });
  app.get("/installer/:grant/initrd.img", async (request: GrantRequest, reply) => {
    const { stock, agent } = granted(request);
    return sendImage(request, reply, await initrdOf(services, server, stock, agent));
  });
}

export async function startBootListener(
  services: Services,
  server: BootServer,
  readLoader: LoaderReader,
): Promise<Service> {
  const { log } = services;
  const gate = createGate(services);
  const app = Fastify({
    http: { headersTimeout: SENDER_TIMEOUT_MS, connectionsCheckingInterval: 1000 },
    requestTimeout: SENDER_TIMEOUT_MS,
    connectionTimeout: IDLE_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 1024 },
  });
  // Before any body is read.
  app.addHook("onRequest", async (request) => {
    gate.checkSource(request);
    if (request.is404) throw new Refusal("not-found", "this port serves only boot files");
  });
  app.setErrorHandler((thrown, request, reply) => {
    const { status = 500, message = "the server failed; its log has the cause" } =
      thrown instanceof Refusal ? thrown : {};
    const entry = { route: request.routeOptions.url, source: sourceOf(request), status, cause: messageOf(thrown) };
    log[status === 500 ? "error" : "warn"](entry, "boot file refused");
    sendText(reply, status, `${message}\n`);
  });
  addRoutes(app, services, server, readLoader);
  await app.listen({ host: server.address, port: server.port, backlog: BACKLOG }).catch((thrown) => {
    throw listenFailure("network boot", `${server.address}:${server.port}`, thrown);
  });
  return { port: (app.server.address() as AddressInfo).port, close: () => app.close() };
}
