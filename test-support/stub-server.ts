// An HTTP or HTTPS server that replies as a test says, and remembers all that it was sent.
import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createSecureServer } from "node:https";
import type { AddressInfo, Server, Socket } from "node:net";
import { text } from "node:stream/consumers";

export interface Certificate {
  key: string;
  cert: string;
  fingerprint: string;
}

export interface SeenRequest {
  method: string | undefined;
  url: string | undefined;
  headers: IncomingHttpHeaders;
  body: string;
}

/** `index` counts requests from 0. */
export type Responder = (response: ServerResponse, request: SeenRequest, index: number) => unknown;

export function selfSigned(names = "IP:127.0.0.1"): Certificate {
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=stub -addext subjectAltName=${names}`;
  const pem = execFileSync("openssl", args.split(" "), { encoding: "utf8", stdio: "pipe" });
  const split = pem.indexOf("-----BEGIN CERTIFICATE");
  const [key, cert] = [pem.slice(0, split), pem.slice(split)];
  return { key, cert, fingerprint: new X509Certificate(cert).fingerprint256 };
}

/** On a free port of 127.0.0.1, or on a `listener` of a test host. The caller closes it. */
export async function openStub(respond: Responder, { tls, listener }: { tls?: Certificate; listener?: Server } = {}) {
  const requests: SeenRequest[] = [];
  const sockets: Socket[] = [];
  const handle = async (request: IncomingMessage, response: ServerResponse) => {
    const { method, url, headers } = request;
    const seen = { method, url, headers, body: await text(request).catch(() => "") };
    respond(response, seen, requests.push(seen) - 1);
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  let [connections, open] = [0, 0];
  server.on("connection", (socket: Socket) => {
    connections++;
    open++;
    socket.on("close", () => open--);
  });
  server.on(tls ? "secureConnection" : "connection", (socket: Socket) => sockets.push(socket));
  await once(listener ? server.listen(listener) : server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `${tls ? "https" : "http"}://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    /** `bytes` are those above TLS. They are final once `open` is 0. */
    traffic: () => ({ connections, open, bytes: sockets.reduce((sum, socket) => sum + socket.bytesRead, 0) }),
    close: () => {
      server.close();
      server.closeAllConnections();
    },
  };
}
