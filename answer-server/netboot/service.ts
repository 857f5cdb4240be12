import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { errorCode } from "../../fetch-answer/files.js";
import { type Failure, failure, messageOf } from "../../schemas/diagnostic.js";

/** A listener that runs until it is closed. */
export interface Service {
  port: number;
  close(): Promise<void>;
}

/** The part of the server's logger that listeners use. */
export type Log = Record<"debug" | "info" | "warn" | "error", (fields: object, message: string) => void>;

const LISTEN_FIXES: Record<string, [cause: string, fix: string]> = {
  EACCES: [
    "ports below 1024 need a privilege",
    "run as root, or put AmbientCapabilities=CAP_NET_BIND_SERVICE in the systemd unit",
  ],
  EADDRINUSE: [
    "another program listens there",
    "find it with `ss -tulpn`; to keep it, switch this service off and see `answerback discovery-config`",
  ],
  EADDRNOTAVAIL: ["this machine does not have that address", "check the interface and address in answerback.toml"],
};

export function listenFailure(service: string, place: string, thrown: unknown): Failure {
  const [cause, fix] = LISTEN_FIXES[errorCode(thrown) ?? ""] ?? [messageOf(thrown), undefined];
  return failure("cannot-listen", `${service} cannot listen on ${place}: ${cause}`, fix);
}

export async function bindUdp(service: string, address: string, port: number): Promise<Socket> {
  const socket = createSocket("udp4");
  try {
    await once(socket.bind(port, address), "listening");
    return socket;
  } catch (thrown) {
    socket.close();
    throw listenFailure(service, `${address}:${port}`, thrown);
  }
}

export function closeUdp(socket: Socket): Promise<void> {
  return new Promise((resolve) => socket.close(resolve));
}

/** Sends a datagram. It never throws, whatever address a packet named: clients repeat what goes unanswered. */
export function sendUdp(socket: Socket, packet: Uint8Array, port: number, address: string, log: Log): void {
  const report = (thrown: unknown): void => {
    if (thrown) log.debug({ address, port, cause: messageOf(thrown) }, "a reply could not be sent");
  };
  try {
    socket.send(packet, port, address, report);
  } catch (thrown) {
    report(thrown);
  }
}
