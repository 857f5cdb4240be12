// Hosts on a private Ethernet, made of Linux namespaces. Nothing in them can reach the machine's own network.
import { spawn } from "node:child_process";
import type { Socket as UdpSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Server, Socket } from "node:net";
import { execa, type Options } from "execa";
import { onTestFinished } from "vitest";
import { packagePath } from "../assistant/package-root.js";
import { writeFiles } from "./cli.js";

const IS_ROOT = process.getuid?.() === 0;
const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;
const ENTER_USER = IS_ROOT ? [] : ["--user", "--preserve-credentials"];

/** What the installer's dhclient is configured with. */
export const DHCLIENT_CONF = `option proxmox-auto-installer-manifest-url code 250 = text;
option proxmox-auto-installer-cert-fingerprint code 251 = text;
also request domain-search, proxmox-auto-installer-manifest-url, proxmox-auto-installer-cert-fingerprint;
`;

/** Runs inside a host, and hands a socket to the test process. A socket stays in the network where it was made. */
const SOCKET_MAKER = `
const { kind, port, address } = JSON.parse(process.argv[1]);
const hand = () => process.send("socket", socket, () => process.disconnect());
const socket =
  kind === "listen" ? require("net").createServer().listen(port, address, hand)
  : kind === "connect" ? require("net").connect(port, address, hand)
  : require("dgram").createSocket({ type: address.includes(":") ? "udp6" : "udp4", reuseAddr: true }).bind(port, address, hand);
process.on("disconnect", () => process.exit());`;

export interface LinkOptions {
  /** In CIDR form, IPv4 or IPv6. None by default, as on a machine that has just booted. */
  address?: string | string[];
  mac?: string;
  /** Links with the same segment name share a bridge. */
  segment?: string;
  /** With `false`, the link has carrier but the switch forwards nothing until `setForwarding(true)`. */
  forwarding?: boolean;
}

async function startHolder(prefix: string[], name: string) {
  const [file = "", ...args] = [
    ...prefix,
    "--net",
    "--mount",
    "--uts",
    "sh",
    packagePath("test-support/netns-host.sh"),
  ];
  // Detached, so that Ctrl-C does not end the holder before it has ended the host's processes.
  const holder = execa(file, [...args, name], { env: { PATH }, detached: true, cleanup: false, reject: false });
  const failed = await Promise.race([once(holder.stdout, "data").then(() => undefined), holder]);
  if (failed) throw new Error(`cannot make namespaces (needs root or user namespaces): ${failed.message}`);
  return { holder };
}

/** A machine with its own interfaces, /etc, /run, /dev, /sys, /var/lib/dhcp and kernel command line. */
export class Host {
  private readonly ports = new Map<string, { port: string; segment: string }>();
  private readonly sockets: (() => void)[] = [];

  constructor(
    private readonly holder: Awaited<ReturnType<typeof startHolder>>["holder"],
    private readonly network: Network,
  ) {}

  get pid() {
    return String(this.holder.pid);
  }

  /** The command line that runs a program as root of this host. It becomes that program: signals reach it. */
  command(file: string, args: readonly string[] = [], cwd = process.cwd()): [string, string[]] {
    const enter = ["--target", this.pid, ...ENTER_USER, "--net", "--mount", "--uts"];
    return ["nsenter", [...enter, "env", `--chdir=${cwd}`, `PATH=${PATH}`, file, ...args]];
  }

  /** `execa` inside the host. It never rejects: look at `exitCode`. Whatever still runs ends with the network. */
  run(file: string, args: readonly string[] = [], options: Options = {}) {
    return execa(...this.command(file, args, options.cwd?.toString()), { reject: false, ...options, cwd: "/" });
  }

  /** Runs a shell script that must succeed, and returns its output. */
  async sh(script: string) {
    return (await execa(...this.command("sh", ["-ec", script]))).stdout;
  }

  /** Where the test process finds a file of this host. Folders such as /tmp, /usr and /home are the machine's. */
  path(file: string) {
    return `/proc/${this.pid}/root${file}`;
  }

  read(file: string) {
    return readFileSync(this.path(file), "utf8");
  }

  write(files: Record<string, string | Uint8Array>) {
    writeFiles(this.path("/"), files);
  }

  setKernelArguments(line: string) {
    this.write({ "/.cmdline": `${line}\n` });
  }

  /** Adds the next of `eth0`, `eth1` and so on, and returns its name. */
  async addLink({ address = [], mac, segment = "lan", forwarding = true }: LinkOptions = {}) {
    const link = `eth${this.ports.size}`;
    const port = `p${this.pid}${link}`;
    this.ports.set(link, { port, segment });
    await this.network.switch.sh(`
      [ -e /sys/class/net/${segment} ] || ip link add name ${segment} up type bridge mcast_snooping 0 || [ -e /sys/class/net/${segment} ]
      ip link add name ${port} up ${forwarding ? `master ${segment}` : ""} type veth peer name ${link} ${mac ? `address ${mac}` : ""} netns ${this.pid}`);
    const addresses = [address]
      .flat()
      .map((cidr) => `ip address add ${cidr} ${cidr.includes(":") ? "" : "brd +"} dev ${link}`);
    await this.sh([...addresses, `ip link set ${link} up`].join("\n"));
    // The kernel reports carrier, and starts to forward, up to a second later.
    await this.network.switch.sh(`until ip link show ${port} | grep -q 'state UP'; do sleep 0.05; done`);
    await this.sh(`until ip link show ${link} | grep -q 'state UP'; do sleep 0.05; done`);
    return link;
  }

  /** Makes the switch drop or pass this link's frames, as a port does before and after spanning tree settles. */
  async setForwarding(forwarding: boolean, link = "eth0") {
    const { port, segment } = this.ports.get(link) ?? {};
    await this.network.switch.sh(`ip link set ${port} ${forwarding ? `master ${segment}` : "nomaster"}`);
  }

  /** Gets a lease with the real dhclient, which stays running, and returns the lease file. */
  async dhclient(link = "eth0") {
    await this.sh(`dhclient -1 ${link} >/dev/null 2>&1`);
    return this.read("/var/lib/dhcp/dhclient.leases");
  }

  /** A TCP listener of this host, for a server in the test process: `createServer(…).listen(await host.listen(80))`. */
  async listen(port: number, address = "::") {
    const server = await this.socket<Server>("listen", port, address);
    this.sockets.push(() => server.close());
    return server;
  }

  /** A TCP connection from this host, for a client in the test process. */
  async connect(port: number, address = "127.0.0.1") {
    const socket = await this.socket<Socket>("connect", port, address);
    this.sockets.push(() => socket.destroy());
    return socket;
  }

  /** A bound UDP socket of this host, for the test process. It is closed with the network. */
  async udp(port: number, address = "0.0.0.0") {
    const socket = await this.socket<UdpSocket>("udp", port, address);
    const close = () => socket.close();
    this.sockets.push(close);
    return socket.once("close", () => this.sockets.splice(this.sockets.indexOf(close), 1));
  }

  private socket<Handle>(kind: string, port: number, address: string) {
    const command = this.command(process.execPath, ["-e", SOCKET_MAKER, JSON.stringify({ kind, port, address })], "/");
    const maker = spawn(...command, { stdio: ["ignore", "ignore", "inherit", "ipc"] });
    let handle: Handle | undefined;
    maker.on("message", (_, received) => {
      handle = received as Handle;
    });
    // Until the maker has gone, it would take a share of the connections.
    return once(maker, "exit").then(() => handle ?? Promise.reject(new Error(`cannot ${kind} at ${address}:${port}`)));
  }

  async close() {
    for (const close of this.sockets.splice(0)) close();
    this.holder.stdin.end();
    await this.holder;
  }
}

export class Network {
  /** The host that holds the bridges, `lan` among them. A tap device for QEMU can be added to one there. */
  switch!: Host;
  private readonly hosts: Host[] = [];

  /** A network that the caller closes; for `beforeAll` and benchmarks. */
  static async open() {
    const network = new Network();
    const { holder } = await startHolder(["unshare", ...(IS_ROOT ? [] : ["--map-root-user"])], "switch");
    network.switch = new Host(holder, network);
    network.hosts.push(network.switch);
    await network.switch.sh("ip link add name lan up type bridge mcast_snooping 0");
    return network;
  }

  /** A host with `eth0` on the bridge `lan`. */
  async addHost(name: string, link: LinkOptions = {}) {
    const { holder } = await startHolder(
      ["nsenter", "--target", this.switch.pid, ...ENTER_USER, "--net", "unshare"],
      name,
    );
    const host = new Host(holder, this);
    this.hosts.push(host);
    host.write({ "/etc/dhcp/dhclient.conf": DHCLIENT_CONF });
    await host.addLink(link);
    return host;
  }

  async close() {
    await Promise.all(this.hosts.splice(0).map((host) => host.close()));
  }
}

/** A network that is closed, with every process in it, when the running test ends. */
export async function createNetwork() {
  const network = await Network.open();
  onTestFinished(() => network.close());
  return network;
}

/** Starts dnsmasq with these lines of configuration. It knows no upstream resolver, and logs DHCP and queries. */
export async function startDnsmasq(host: Host, lines: readonly string[]) {
  const base = ["no-resolv", "no-hosts", "no-ping", "log-dhcp", "log-queries", "dhcp-leasefile=/run/dnsmasq.leases"];
  const server = host.run("dnsmasq", ["--no-daemon", "--conf-file=-"], { input: [...base, ...lines, ""].join("\n") });
  let log = "";
  await new Promise<void>((resolve, reject) => {
    server.stderr?.on("data", (chunk) => {
      log += chunk;
      if (log.includes("started, version")) resolve();
    });
    server.then(() => reject(new Error(`dnsmasq ended: ${log}`)));
  });
  return {
    log: () => log,
    async stop() {
      server.kill();
      await server;
    },
  };
}
