// A UDP socket that hears and sends on one interface only. Broadcasts reach just a socket with no address of its own,
// and Node.js can neither tie that to an interface (SO_BINDTODEVICE) nor say where a datagram came in. So Perl, which
// every Debian system has, makes the socket and then becomes a Node.js process that hands it over and ends.
import { spawn } from "node:child_process";
import type { Socket } from "node:dgram";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { getSystemErrorName } from "node:util";
import { errorCode } from "../../fetch-answer/files.js";
import { failure } from "../../schemas/diagnostic.js";
import { listenFailure } from "./service.js";

const MAKE_SOCKET = `
use Socket;
my ($device, $address, $port, $shared, @next) = @ARGV;
my $bind_to_device = 25;
$^F = 1000;
socket(my $socket, PF_INET, SOCK_DGRAM, 0) or exit $!;
setsockopt($socket, SOL_SOCKET, $bind_to_device, "$device\\0") or exit $!;
setsockopt($socket, SOL_SOCKET, SO_REUSEADDR, 0 + $shared) or exit $!;
setsockopt($socket, SOL_SOCKET, SO_BROADCAST, 1) or exit $!;
bind($socket, pack_sockaddr_in($port, inet_aton($address))) or exit $!;
exec { $next[0] } @next, fileno($socket) or exit $!;`;

const HAND_OVER = `
const socket = require("dgram").createSocket("udp4");
socket.bind({ fd: Number(process.argv[1]) }, () => process.send("socket", socket, () => socket.close(() => process.disconnect())));`;

export interface DeviceSocketOptions {
  /** For messages. */
  service: string;
  device: string;
  port: number;
  /** With the broadcast address it hears nothing else. */
  address?: string;
  /** Lets other programs use the port too. All hear a broadcast, but a unicast reaches only one. */
  isShared?: boolean;
}

export async function openDeviceSocket(options: DeviceSocketOptions): Promise<Socket> {
  const { service, device, port, address = "0.0.0.0", isShared } = options;
  if (process.platform !== "linux") {
    throw failure("needs-linux", `${service} works on Linux only`, "see `answerback discovery-config` for another way");
  }
  const binding = [address, `${port}`, isShared ? "1" : "0"];
  const maker = spawn("perl", ["-e", MAKE_SOCKET, "--", device, ...binding, process.execPath, "-e", HAND_OVER], {
    stdio: ["ignore", "ignore", "pipe", "ipc"],
    env: { PATH: process.env.PATH },
  });
  let socket: Socket | undefined;
  maker.on("message", (_, handle) => {
    socket = handle as Socket;
  });
  const [[status], output] = await Promise.all([once(maker, "close"), maker.stderr && text(maker.stderr)]).catch(
    (thrown) => {
      if (errorCode(thrown) !== "ENOENT") throw thrown;
      throw failure("missing-tool", `${service} needs perl, to keep to one interface`, "apt-get install perl-base");
    },
  );
  if (socket) return socket;
  const code = status && !output ? getSystemErrorName(-status) : undefined;
  throw listenFailure(service, `port ${port} of ${device}`, Object.assign(new Error(code ?? output ?? ""), { code }));
}
