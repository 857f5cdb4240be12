// All that running tests asks of whatever provides the hosts.
import type { Fixture, Host } from "../suite/suite.js";

/** A fixture's hosts, switched on. */
export interface Stage {
  /** The command line that runs a program where it can reach the hosts. */
  enter(program: string, args: string[]): [string, string[]];
  /** For the scripts, beyond what the suite tells of the hosts. */
  readonly variables: Record<string, string>;
  /** Why a host cannot become ready any more, if that is known. */
  trouble(host: Host): string | undefined;
  /** Saves what the hosts show, and says where, a line each. */
  evidence(): Promise<string[]>;
  /** Records the state of those hosts that roll back. */
  snapshot(): Promise<void>;
  rollBack(): Promise<void>;
  close(): Promise<void>;
  /** Leaves the hosts up beyond this process, and says how to reach them, a line each. */
  keep(): string[];
}

/** Rejects with a `HostFailure` if a host cannot be installed, and then leaves nothing running. */
export type Provider = (fixture: Fixture) => Promise<Stage>;

/** A failure with text to look at, such as a console's last lines. */
export class HostFailure extends Error {
  constructor(
    message: string,
    readonly output: string,
  ) {
    super(message);
  }
}
