import type { RemoteInfo, Socket } from "node:dgram";
import {
  BROADCAST_ADDRESS,
  type DhcpMessage,
  decodeDhcp,
  encodeDhcp,
  OP,
  SERVER_PORT,
} from "../../../fetch-answer/dhcp/codec.js";
import { failure, messageOf } from "../../../schemas/diagnostic.js";
import type { Announcement } from "../announcement.js";
import { openDeviceSocket } from "../device-socket.js";
import type { Link } from "../interface.js";
import { bindUdp, closeUdp, type Log, type Service, sendUdp } from "../service.js";
import { answerAsServer, type Subnet } from "./full.js";
import type { Leases } from "./leases.js";
import type { Reply } from "./messages.js";
import { collectOffers } from "./probe.js";
import { answerAsBootServer, answerAsProxy, BOOT_SERVER_PORT } from "./proxy.js";

/** Requests wait for the database. Beyond this many they are dropped, and their clients ask again. */
const MOST_WAITING = 256;

type Answer = (request: DhcpMessage, sender: RemoteInfo) => Reply | undefined | Promise<Reply | undefined>;

export interface DhcpOptions {
  link: Link;
  announcement(): Announcement;
  log: Log;
}

/** Nothing that arrives, and nothing that `answer` throws, ends the service. */
function serveDhcp(socket: Socket, answer: Answer, log: Log): Service {
  const waiting = new Set<Promise<void>>();
  const report = (thrown: unknown): void => log.error({ cause: messageOf(thrown) }, "DHCP failed on a request");
  async function respond(request: DhcpMessage, sender: RemoteInfo): Promise<void> {
    const reply = await answer(request, sender);
    if (reply) sendUdp(socket, encodeDhcp(reply.message), reply.port, reply.address, log);
  }
  socket.on("error", report);
  socket.on("message", (packet, sender) => {
    const request = waiting.size < MOST_WAITING ? decodeDhcp(packet) : undefined;
    if (request?.op !== OP.request) return;
    const work: Promise<void> = respond(request, sender)
      .catch(report)
      .finally(() => waiting.delete(work));
    waiting.add(work);
  });
  return {
    port: socket.address().port,
    async close(): Promise<void> {
      await closeUdp(socket);
      await Promise.all(waiting);
    },
  };
}

export async function startProxyDhcp({ link, announcement, log }: DhcpOptions): Promise<Service> {
  const service = "proxy DHCP";
  const bootServer = serveDhcp(
    await bindUdp(service, link.address, BOOT_SERVER_PORT),
    (request, sender) => answerAsBootServer(request, sender, link.address, announcement()),
    log,
  );
  try {
    // Broadcasts alone, so that a DHCP server on this same machine keeps the renewals that are sent to it.
    const place = { device: link.name, address: BROADCAST_ADDRESS, port: SERVER_PORT, isShared: true };
    const socket = await openDeviceSocket({ service, ...place });
    const proxy = serveDhcp(socket, (request) => answerAsProxy(request, link.address, announcement()), log);
    return { port: proxy.port, close: () => proxy.close().then(bootServer.close) };
  } catch (thrown) {
    await bootServer.close();
    throw thrown;
  }
}

/** A server that writes its offer into our database is one of ours, and no rival. */
async function refuseRivals(link: Link, leases: Leases): Promise<void> {
  for (const { server, message } of await collectOffers(link)) {
    if (await leases.holds(link.mac, message.yiaddr)) continue;
    throw failure(
      "other-dhcp-server",
      `the DHCP server ${server} already answers on ${link.name}, and two would hand out clashing addresses`,
      "use [discovery.proxy-dhcp] beside it, or give it the settings that `answerback discovery-config` prints",
    );
  }
}

export async function startDhcp(options: DhcpOptions & { subnet: Subnet; leases: Leases }): Promise<Service> {
  const { link, subnet, leases, announcement, log } = options;
  const socket = await openDeviceSocket({ service: "DHCP", device: link.name, port: SERVER_PORT });
  try {
    await refuseRivals(link, leases);
  } catch (thrown) {
    await closeUdp(socket);
    throw thrown;
  }
  return serveDhcp(socket, (request) => answerAsServer(request, subnet, announcement(), leases), log);
}
