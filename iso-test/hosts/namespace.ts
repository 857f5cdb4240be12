import { join } from "node:path";
import { onExit } from "../../assistant/cleanup.js";
import { failure, messageOf } from "../../schemas/diagnostic.js";
import { Daemon, type Enter } from "../daemon.js";
import { runTool } from "../tools.js";
import { emptyNamespace, markProcess, type ProcessMark } from "./processes.js";

const NO_NAMESPACES = "run as root, or allow user namespaces (sysctl kernel.unprivileged_userns_clone=1)";

/** A network of its own, with the programs that run in it. Making one needs no root. */
export class Namespace {
  readonly holder: ProcessMark;
  private readonly daemons: Daemon[];
  private readonly withdraw: () => void;

  private constructor(
    holder: Daemon,
    /** Whether a user namespace comes with it, in which this user is root. */
    readonly isMapped: boolean,
    private readonly folder: string,
    private readonly releasable: boolean,
  ) {
    this.holder = markProcess(holder.pid ?? 0);
    this.daemons = [holder];
    this.withdraw = onExit(() => emptyNamespace(this.holder));
  }

  /** `folder` gets the programs' logs. */
  static async open(folder: string, releasable: boolean): Promise<Namespace> {
    const isMapped = await runTool("unshare", ["--net", "true"]).then(
      () => false,
      () => true,
    );
    const flags = isMapped ? ["--map-root-user", "--net"] : ["--net"];
    const enter: Enter = (program, args) => ["unshare", [...flags, program, ...args]];
    const holder = new Daemon("sh", ["-c", "echo ready; exec sleep infinity"], {
      log: join(folder, "namespace.log"),
      enter,
      releasable,
    });
    await holder
      .started(() => holder.output.includes("ready"))
      .catch((thrown) => {
        throw failure("no-namespaces", `cannot make a private network: ${messageOf(thrown)}`, NO_NAMESPACES);
      });
    return new Namespace(holder, isMapped, folder, releasable);
  }

  /** Runs a program with the right to configure this network. */
  readonly enter: Enter = (program, args) => {
    const user = this.isMapped ? ["--user", "--preserve-credentials"] : [];
    return ["nsenter", ["--target", String(this.holder.pid), ...user, "--net", program, ...args]];
  };

  /** Runs a program as the user who started this one: as a mapped root, ssh would look for keys in /root. */
  readonly enterAsUser: Enter = (program, args) => {
    const identity = [`--map-user=${process.getuid?.()}`, `--map-group=${process.getgid?.()}`];
    return this.isMapped ? this.enter("unshare", [...identity, program, ...args]) : this.enter(program, args);
  };

  /** Runs lines of `ip`. */
  async configure(lines: string[]): Promise<void> {
    await runTool(...this.enter("ip", ["-batch", "-"]), { input: `${lines.join("\n")}\n` });
  }

  /** Starts a program that lasts as long as the namespace, and waits until it is ready. */
  async start(
    name: string,
    program: string,
    args: string[],
    isReady: (output: string) => boolean,
    isInside = true,
  ): Promise<Daemon> {
    const log = join(this.folder, `${name}.log`);
    const daemon = new Daemon(program, args, {
      log,
      enter: isInside ? this.enter : undefined,
      releasable: this.releasable,
    });
    this.daemons.push(daemon);
    await daemon.started(() => isReady(daemon.output));
    return daemon;
  }

  async close(): Promise<void> {
    emptyNamespace(this.holder);
    this.withdraw();
    await Promise.all(this.daemons.map((daemon) => daemon.stop()));
  }

  /** Leaves it all running, and names the processes that it has started. */
  release(): ProcessMark[] {
    this.withdraw();
    for (const daemon of this.daemons) daemon.release();
    return this.daemons.map(({ pid = 0 }) => markProcess(pid));
  }
}
