// A suite once it is read and checked: all that providing hosts and running tests know of the definitions.
import type { Cidr } from "../../schemas/address.js";
import type { Launch, Machine } from "../qemu/machine.js";

export interface Script {
  /** The program's absolute path, then its arguments. */
  command: string[];
  /** The program as the suite names it. */
  label: string;
  /** In seconds. */
  timeout: number;
}

export interface VirtualSource {
  machine: Machine;
  /** Absent for a host that is cloned from an image, which is then its first disk's. */
  install?: { iso: NonNullable<Launch["iso"]>; timeout: number; idleTimeout: number };
  /** How the network names the answer server to it. */
  discovery: "dhcp" | "dns";
  rollback: boolean;
}

export interface Host {
  name: string;
  address: string;
  /** Absent for a machine that exists. */
  virtual?: VirtualSource;
  /** Each of these is tried until it succeeds, for `readyTimeout` seconds in all. */
  readyChecks: Script[];
  readyTimeout: number;
  setupHooks: Script[];
  credentials: Record<string, string>;
}

/** The hooks of one fixture in a line of inheritance. */
export interface Layer {
  setupHooks: Script[];
  teardownHooks: Script[];
}

export interface Fixture {
  /** Empty for the cases that name none. */
  name: string;
  hosts: Host[];
  /** The fixtures that it extends, each once and before those that extend it; then its own. */
  layers: Layer[];
  /** Overrides the hosts' own settings. */
  rollback?: boolean;
}

export interface TestCase {
  /** With its parameters, such as `api[port=22]`. */
  name: string;
  /** The name of its table. */
  baseName: string;
  fixture: Fixture;
  script: Script;
  skipIf?: Script;
  parameters: Record<string, string>;
  tags: string[];
}

export type AnswerSource = { site: string; state: "copy" | "own" } | { url: string; fingerprint?: string };

export interface NetworkSettings {
  /** The scripts' own address, which is also the machines' gateway and name server. */
  address: Cidr;
  uplink: boolean;
  answers?: AnswerSource;
}

export interface Suite {
  file: string;
  /** Where scripts run. */
  folder: string;
  network: NetworkSettings;
  hosts: Host[];
  cases: TestCase[];
}

/** A name as it stands in a variable of the environment. */
export function variableName(name: string): string {
  return name.toUpperCase().replaceAll("-", "_");
}
