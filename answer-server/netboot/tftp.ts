// Read-only TFTP (RFC 1350, with the options of RFC 2347 to 2349) for a few files that are held in memory.
import { createSocket, type RemoteInfo } from "node:dgram";
import { messageOf } from "../../schemas/diagnostic.js";
import { bindUdp, closeUdp, type Log, type Service, sendUdp } from "./service.js";

const OPCODE = { read: 1, write: 2, data: 3, ack: 4, error: 5, optionAck: 6 } as const;
const ERROR = { notFound: 1, denied: 2 } as const;
const DEFAULT_BLOCK = 512;
const SMALLEST_BLOCK = 8;
/** Fills an Ethernet frame. Boot ROMs do not put fragments together. */
const LARGEST_BLOCK = 1468;
const LARGEST_REQUEST = 512;
const ATTEMPTS = 6;
const MOST_TRANSFERS = 512;

export interface TftpRequest {
  kind: "read" | "write";
  file: string;
  blockSize?: number;
  wantsSize: boolean;
}

export interface TftpOptions {
  address: string;
  port: number;
  read(file: string): Buffer | undefined;
  log: Log;
  retryMilliseconds?: number;
}

export function parseTftpRequest(packet: Buffer): TftpRequest | undefined {
  if (packet.length < 4 || packet.length > LARGEST_REQUEST) return undefined;
  const opcode = packet.readUInt16BE(0);
  const [file, mode, ...rest] = packet.toString("latin1", 2).split("\0");
  if ((opcode !== OPCODE.read && opcode !== OPCODE.write) || !file || !mode) return undefined;
  const options = new Map<string, string>();
  for (let index = 0; index + 1 < rest.length; index += 2) {
    options.set((rest[index] ?? "").toLowerCase(), rest[index + 1] ?? "");
  }
  const blockSize = Math.trunc(Number(options.get("blksize")));
  return {
    kind: opcode === OPCODE.read ? "read" : "write",
    // Some ROMs read the name out of the DHCP reply together with the end mark that follows it.
    file: file.replace(/^\/|\xff$/g, ""),
    ...(blockSize >= SMALLEST_BLOCK ? { blockSize: Math.min(blockSize, LARGEST_BLOCK) } : {}),
    wantsSize: options.has("tsize"),
  };
}

function numbered(opcode: number, number: number, body: Buffer): Buffer {
  return Buffer.concat([Buffer.from([0, opcode, (number >> 8) & 0xff, number & 0xff]), body]);
}

/** What is sent for each block number; 0 is the acknowledgement of options. `undefined` follows the last. */
function packetFor(block: number, request: TftpRequest, content: Buffer): Buffer | undefined {
  if (block === 0) {
    const size = request.wantsSize ? `tsize\0${content.length}\0` : "";
    const blockSize = request.blockSize ? `blksize\0${request.blockSize}\0` : "";
    return Buffer.concat([Buffer.from([0, OPCODE.optionAck]), Buffer.from(size + blockSize)]);
  }
  const length = request.blockSize ?? DEFAULT_BLOCK;
  const start = (block - 1) * length;
  return start > content.length ? undefined : numbered(OPCODE.data, block, content.subarray(start, start + length));
}

/** Sends `content` from a port of its own. The result ends the transfer early. */
function transfer(
  { address, retryMilliseconds = 1000 }: TftpOptions,
  peer: RemoteInfo,
  request: TftpRequest,
  content: Buffer,
  onEnd: (isComplete: boolean) => void,
): () => void {
  const socket = createSocket("udp4");
  let block = request.blockSize || request.wantsSize ? 0 : 1;
  let timer: NodeJS.Timeout | undefined;
  let hasEnded = false;
  const end = (isComplete: boolean): void => {
    if (hasEnded) return;
    hasEnded = true;
    clearTimeout(timer);
    socket.close();
    onEnd(isComplete);
  };
  const send = (attempt: number): void => {
    clearTimeout(timer);
    const packet = packetFor(block, request, content);
    if (!packet || attempt > ATTEMPTS) end(!packet);
    else {
      socket.send(packet);
      timer = setTimeout(send, retryMilliseconds, attempt + 1);
    }
  };
  socket.on("error", () => end(false));
  socket.on("message", (packet) => {
    if (packet.length < 4) return;
    if (packet.readUInt16BE(0) === OPCODE.error) end(false);
    // A repeated acknowledgement gets no reply: answering it would double every later block.
    else if (packet.readUInt16BE(0) === OPCODE.ack && packet.readUInt16BE(2) === block % 0x10000) {
      block += 1;
      send(1);
    }
  });
  // A connected socket hears this client alone.
  socket.once("connect", () => hasEnded || send(1));
  socket.bind(0, address, () => hasEnded || socket.connect(peer.port, peer.address));
  return () => end(false);
}

export async function startTftp(options: TftpOptions): Promise<Service> {
  const { address, port, read, log } = options;
  const socket = await bindUdp("TFTP", address, port);
  const transfers = new Map<string, () => void>();

  function contentOf(file: string): Buffer | undefined {
    try {
      return read(file);
    } catch (thrown) {
      log.error({ file, cause: messageOf(thrown) }, "TFTP cannot read a boot loader");
      return undefined;
    }
  }

  function serve(request: TftpRequest, peer: RemoteInfo): void {
    const refuse = (code: number, text: string): void =>
      sendUdp(socket, numbered(OPCODE.error, code, Buffer.from(`${text}\0`)), peer.port, peer.address, log);
    const content = request.kind === "read" ? contentOf(request.file) : undefined;
    const client = `${peer.address}:${peer.port}`;
    if (request.kind === "write") refuse(ERROR.denied, "this server is read-only");
    else if (!content) refuse(ERROR.notFound, "no such file: this server has only iPXE");
    else if (!transfers.has(client) && transfers.size < MOST_TRANSFERS) {
      const stop = transfer(options, peer, request, content, (isComplete) => {
        transfers.delete(client);
        if (isComplete) log.info({ file: request.file, address: peer.address }, "sent a boot loader by TFTP");
      });
      transfers.set(client, stop);
    }
  }

  socket.on("error", (thrown) => log.warn({ cause: messageOf(thrown) }, "TFTP failed on a request"));
  socket.on("message", (packet, peer) => {
    const request = parseTftpRequest(packet);
    if (request && peer.port !== 0) serve(request, peer);
  });
  return {
    port: socket.address().port,
    close(): Promise<void> {
      for (const stop of transfers.values()) stop();
      return closeUdp(socket);
    },
  };
}
