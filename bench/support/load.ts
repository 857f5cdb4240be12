import { once } from "node:events";
import { connect } from "node:tls";

const CONNECTIONS = 64;

async function drive(port: number, nextRequest: () => string, until: number): Promise<number> {
  const socket = connect({ host: "127.0.0.1", port, rejectUnauthorized: false }).setNoDelay().setEncoding("latin1");
  await once(socket, "secureConnect");
  return new Promise<number>((resolve, reject) => {
    let [received, replies] = ["", 0];
    socket.on("error", reject).on("close", () => reject(new Error("the server closed a connection")));
    socket.on("data", (text: string) => {
      received += text;
      const bodyStart = received.indexOf("\r\n\r\n") + 4;
      if (bodyStart < 4 || received.length < bodyStart + Number(/content-length: (\d+)/i.exec(received)?.[1])) return;
      if (!received.startsWith("HTTP/1.1 200")) return reject(new Error(received));
      received = "";
      replies++;
      if (performance.now() < until) socket.write(nextRequest(), "latin1");
      else resolve(replies);
    });
    socket.write(nextRequest(), "latin1");
  }).finally(() => socket.destroy());
}

/**
 * Replies per second over 64 lasting TLS connections, spread over `ports`. Each must be a 200. It does far less work
 * per request than any server, so that on a small machine it is never the slower side.
 */
export async function measureRate(
  ports: readonly number[],
  token: string,
  nextBody: () => string,
  seconds: number,
): Promise<number> {
  const head = `POST /answer HTTP/1.1\r\nHost: answers.test\r\nAuthorization: Bearer ${token}\r\nContent-Type: application/json`;
  const nextRequest = (): string => {
    const body = nextBody();
    return `${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  };
  const start = performance.now();
  const drivers = Array.from({ length: CONNECTIONS }, (_, index) =>
    drive(ports[index % ports.length] ?? 0, nextRequest, start + 1000 * seconds),
  );
  return ((await Promise.all(drivers)).reduce((sum, replies) => sum + replies) * 1000) / (performance.now() - start);
}
