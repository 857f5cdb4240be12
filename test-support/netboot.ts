// DHCP clients as the tests of network boot need them.
import { BROADCAST_FLAG, decodeDhcp, encodeDhcp, MESSAGE_TYPE, OP } from "../fetch-answer/dhcp/codec.js";
import type { Host } from "./netns.js";

export const FINGERPRINT = Array.from({ length: 32 }, (_, index) => (0xa0 + index).toString(16).toUpperCase()).join(
  ":",
);

export const ANNOUNCEMENT = {
  url: "https://192.0.2.1:8443/answer/rack:s3cret",
  fingerprint: FINGERPRINT,
  domain: "lab.test",
  boot: { address: "192.0.2.1", port: 8080 },
};

type Options = Record<number, string | number[]>;

const firmware = (kind: string, architecture: number): Options => ({
  55: [1, 3, 43, 60, 66, 67],
  60: `${kind}Client:Arch:${String(architecture).padStart(5, "0")}:UNDI:003016`,
  93: [0, architecture],
});
const ipxe = (features: number[]): Options => ({ 77: "iPXE", 175: features.flatMap((code) => [code, 1, 1]) });

/** The options by which each kind of client shows itself. */
export const CLIENTS = {
  installer: { 55: [1, 3, 6, 15, 250, 251] },
  bios: firmware("PXE", 0),
  uefi: firmware("PXE", 7),
  uefi9: firmware("PXE", 9),
  http: firmware("HTTP", 16),
  arm: firmware("PXE", 11),
  biosIpxe: { ...firmware("PXE", 0), ...ipxe([0x13, 0x18]) },
  uefiIpxe: { ...firmware("PXE", 7), ...ipxe([0x13, 0x24]) },
  romIpxe: { ...firmware("PXE", 0), ...ipxe([0x15]) },
} satisfies Record<string, Options>;

let lastXid = 0;

export function dhcpRequest(type: keyof typeof MESSAGE_TYPE, chaddr: string, options: Options = {}, fields = {}) {
  const entries = Object.entries({ 53: [MESSAGE_TYPE[type]], ...options });
  const packet = encodeDhcp({
    op: OP.request,
    xid: ++lastXid,
    chaddr,
    flags: BROADCAST_FLAG,
    ...fields,
    options: new Map(entries.map(([code, value]) => [Number(code), Buffer.from(value as string)])),
  });
  return decodeDhcp(packet) as NonNullable<ReturnType<typeof decodeDhcp>>;
}

export const octets = (address: string) => address.split(".").map(Number);

/** Returns a function that broadcasts a request from this host, again and again, until a reply to it comes. */
export async function dhcpClient(host: Host) {
  await host.sh("ip route replace default dev eth0");
  const socket = await host.udp(68);
  socket.setBroadcast(true);
  const ask = (request: ReturnType<typeof dhcpRequest>, to = "255.255.255.255", port = 67) =>
    new Promise<ReturnType<typeof dhcpRequest>>((resolve) => {
      const send = () => socket.send(encodeDhcp(request), port, to);
      const timer = setInterval(send, 1000).unref();
      socket.once("close", () => clearInterval(timer));
      socket.on("message", function receive(packet) {
        const reply = decodeDhcp(packet);
        if (reply?.xid !== request.xid) return;
        clearInterval(timer);
        socket.off("message", receive);
        resolve(reply);
      });
      send();
    });
  return Object.assign(ask, { socket: socket.setMaxListeners(0) });
}

/** A logger that keeps its messages. */
export function memoryLog() {
  const lines: string[] = [];
  const add = (fields: object, message: string) => void lines.push(`${message} ${JSON.stringify(fields)}`);
  return { lines, debug: add, info: add, warn: add, error: add };
}
