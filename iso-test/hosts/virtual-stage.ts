import { copyFileSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { formatAddress } from "../../schemas/address.js";
import { defined } from "../../schemas/values.js";
import type { Enter } from "../daemon.js";
import type { WorkFolder } from "../folders.js";
import { logConsole } from "../install/console-log.js";
import { tryScreenshot } from "../install/install.js";
import { Vm } from "../qemu/vm.js";
import { HostFailure, type Stage } from "../run/provider.js";
import { rollsBack } from "../suite/fixtures.js";
import type { Fixture, Host, VirtualSource } from "../suite/suite.js";
import { cloneInstalled, type Installer } from "./installed.js";
import type { Namespace } from "./namespace.js";
import { type Announcement, connectUplink, createBridge, dnsmasqSettings, netdevOf, startDnsmasq } from "./network.js";
import { markProcess } from "./processes.js";
import { recordRun } from "./runs.js";

/** A fixture with virtual machines, in a private network. */
export class VirtualStage implements Stage {
  readonly enter: Enter;
  variables: Record<string, string> = {};
  private readonly vms = new Map<Host, Vm>();
  private readonly stopped = new Set<Host>();

  constructor(
    private readonly fixture: Fixture,
    private readonly namespace: Namespace,
    private readonly work: WorkFolder,
    private readonly settings: Installer & { keep: boolean },
  ) {
    this.enter = namespace.enterAsUser;
  }

  async start(): Promise<void> {
    const { hosts } = this.fixture;
    await this.startNetwork();
    // Each is waited for, so that none is still starting when a failure closes the stage.
    const results = await Promise.allSettled(
      hosts.map((host, index) => host.virtual && this.startHost(host, host.virtual, index)),
    );
    const errors = results.flatMap((result): Error[] => (result.status === "rejected" ? [result.reason] : []));
    if (errors.length === 0) return;
    const outputs = errors.flatMap((error) => (error instanceof HostFailure ? error.output : []));
    throw new HostFailure(
      errors.map(({ message }) => message).join("; "),
      [...outputs, ...this.saveServerLog()].join("\n"),
    );
  }

  private async startNetwork(): Promise<void> {
    const { namespace, work } = this;
    const { network } = this.settings.suite;
    await createBridge(namespace, network, this.fixture.hosts.length);
    if (network.uplink) await connectUplink(namespace);
    const server = await this.startServer();
    await startDnsmasq(namespace, work.path, dnsmasqSettings(network, this.fixture.hosts, server));
    this.variables = defined({
      TEST_GATEWAY: formatAddress(network.address),
      TEST_ANSWER_URL: server?.url,
      TEST_ANSWER_FINGERPRINT: server?.fingerprint,
    }) as Record<string, string>;
  }

  private async startServer(): Promise<Announcement | undefined> {
    const { network } = this.settings.suite;
    if (!network.answers || !("site" in network.answers)) return network.answers;
    // The server's code takes half a second to load, which most runs can do without.
    const { startSiteServer } = await import("./site-server.js");
    return startSiteServer(this.namespace, network.answers, network, this.work.path);
  }

  private logPrefix(name: string): string {
    return join(this.settings.logs, `${this.fixture.name}.${name}`);
  }

  private async startHost(host: Host, virtual: VirtualSource, position: number): Promise<void> {
    const folder = join(this.work.path, "hosts", host.name);
    mkdirSync(folder, { recursive: true });
    const launch = { machine: virtual.machine, folder, netdevs: [netdevOf(position)], enter: this.namespace.enter };
    const bootDisk = await cloneInstalled(host, virtual, launch, this.settings);
    const vm = await Vm.start({ ...launch, bootDisk, reboots: true, releasable: this.settings.keep });
    this.vms.set(host, vm);
    logConsole(vm, `${this.logPrefix(host.name)}.log`);
    void vm.ended.then(() => this.stopped.add(host));
  }

  private saveServerLog(): string[] {
    const [log, copy] = [join(this.work.path, "server.log"), `${this.logPrefix("answer.server")}.log`];
    if (!existsSync(log)) return [];
    copyFileSync(log, copy);
    return [`Log of the server: ${copy}`];
  }

  private get rollingBack(): Vm[] {
    return [...this.vms].flatMap(([host, vm]) => (rollsBack(this.fixture, host) ? vm : []));
  }

  trouble(host: Host): string | undefined {
    return this.stopped.has(host) ? "the machine has stopped" : undefined;
  }

  async evidence(): Promise<string[]> {
    const lines: string[] = [];
    for (const [{ name }, vm] of this.vms) {
      const screenshot = await tryScreenshot(vm, `${this.logPrefix(name)}.png`);
      lines.push(
        `Log of ${name}: ${this.logPrefix(name)}.log`,
        ...(screenshot ? [`Screenshot of ${name}: ${screenshot}`] : []),
      );
    }
    return [...lines, ...this.saveServerLog()];
  }

  async snapshot(): Promise<void> {
    await Promise.all(this.rollingBack.map((vm) => vm.snapshot()));
  }

  async rollBack(): Promise<void> {
    await Promise.all(this.rollingBack.map((vm) => vm.rollBack()));
  }

  async close(): Promise<void> {
    await Promise.all([...this.vms.values()].map((vm) => vm.stop()));
    await this.namespace.close();
    this.work.remove();
  }

  keep(): string[] {
    const vms = [...this.vms.values()];
    recordRun(this.work.path, {
      namespace: this.namespace.holder,
      processes: [...this.namespace.release(), ...vms.map(({ daemon }) => markProcess(daemon.pid ?? 0))],
      folders: vms.map(({ sockets }) => sockets.path),
    });
    for (const vm of vms) vm.release();
    this.work.keep();
    return [
      ...[...this.vms].map(
        ([{ name, address }, { sockets }]) =>
          `${name} stays up at ${address}; its serial console is the socket ${sockets.path}/serial`,
      ),
      `Enter their network with: ${this.enter("sh", []).flat().join(" ")}`,
      "Stop them with: answerback iso-test clean",
    ];
  }
}
