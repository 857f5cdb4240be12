import { resolve } from "node:path";
import { asFailure } from "../../fetch-answer/files.js";
import { type Cidr, cidrRange, formatAddress, formatCidr, parseAddress } from "../../schemas/address.js";
import type { KeyPath } from "../../schemas/diagnostic.js";
import { digest, fileProblem } from "../folders.js";
import { MachineShape } from "../hardware/definition.js";
import { resolveMachine } from "../hardware/resolve.js";
import { DEFAULT_IDLE_TIMEOUT, DEFAULT_TIMEOUT } from "../install/install.js";
import { requirePreparedIso } from "../install/prepared-iso.js";
import type { Context } from "./context.js";
import type { HostDefinition } from "./definition.js";
import type { Host, Script, VirtualSource } from "./suite.js";

const DEFAULT_READY_TIMEOUT = 600;
const INSTALL_KEYS = ["medium", "discovery", "install-timeout", "idle-timeout"];
const HOST_NAME = /^[A-Za-z0-9][A-Za-z0-9.-]{0,252}$/;
/** A script like any other check, so that it runs in the hosts' network. */
const PORT_CHECK = `const [host, port] = process.argv.slice(1);
require("net").connect({ host, port, timeout: 2000 }, () => process.exit(0))
  .on("timeout", () => process.exit(1)).on("error", ({ message }) => { console.log(message); process.exit(1); });`;

function refuseKeys(definition: HostDefinition, keys: string[], path: KeyPath, reason: string, context: Context): void {
  for (const key of keys.filter((name) => name in definition))
    context.error("unused-key", [...path, key], reason, "remove it");
}

async function resolveVirtual(name: string, definition: HostDefinition, context: Context): Promise<VirtualSource> {
  const path = ["host", name];
  const { iso, image, medium = "cd", discovery = "dhcp", rollback = false } = definition;
  const { machine, diagnostics } = await resolveMachine(definition, name, context.folder);
  context.diagnostics.push(
    ...diagnostics.map((found) => (found.file ? found : { ...found, path: [...path, ...found.path] })),
  );
  const [firstDisk] = machine.disks;
  if (!firstDisk || machine.nics.length === 0) {
    context.error(
      "invalid-value",
      [...path, firstDisk ? "nics" : "disks"],
      "a host needs a disk and a NIC",
      "list one",
    );
  }
  const file = resolve(context.folder, iso ?? image ?? "");
  const problem = fileProblem(file);
  if (problem)
    context.error("unusable-file", [...path, iso === undefined ? "image" : "iso"], problem, "check the path");
  if (iso === undefined) {
    refuseKeys(definition, INSTALL_KEYS, path, "only a host with `iso` is installed", context);
    if (definition.disks?.[0]?.size || definition.disks?.[0]?.image) {
      context.error(
        "conflicting-keys",
        [...path, "disks", 0],
        "the host's `image` is this disk",
        "remove its size and image",
      );
    }
    if (firstDisk) firstDisk.image = file;
    return { machine, discovery, rollback };
  }
  if (image !== undefined)
    context.error("conflicting-keys", [...path, "image"], "the host has `iso` too", "keep one of them");
  try {
    if (!problem) requirePreparedIso(file);
  } catch (thrown) {
    for (const { code, message, hint } of asFailure(thrown).diagnostics)
      context.error(code, [...path, "iso"], message, hint);
  }
  const { "install-timeout": timeout = DEFAULT_TIMEOUT, "idle-timeout": idleTimeout = DEFAULT_IDLE_TIMEOUT } =
    definition;
  return { machine, discovery, rollback, install: { iso: { path: file, medium }, timeout, idleTimeout } };
}

function checkExisting(name: string, definition: HostDefinition, context: Context): void {
  const { address, rollback } = definition;
  const path = ["host", name];
  if (address === undefined) {
    context.error("missing-key", path, "the host comes from nowhere", "add `iso`, `image` or `address`");
    return;
  }
  if (!parseAddress(address) && !HOST_NAME.test(address)) {
    context.error(
      "invalid-address",
      [...path, "address"],
      "this is no address or host name",
      "write it with no prefix or port",
    );
  }
  if (rollback)
    context.error("not-possible", [...path, "rollback"], "a machine that exists is never reset", "remove it");
  const keys = [...new Set([...Object.keys(MachineShape.properties), ...INSTALL_KEYS])];
  refuseKeys(definition, keys, path, "this is for a virtual machine, with `iso` or `image`", context);
}

/** Gives each virtual host its own address or a free one, which depends on its name so that it lasts. */
function assignAddresses(hosts: Host[], network: Cidr, context: Context): void {
  const { first, last } = cidrRange(network);
  const size = last - first - 1n;
  const taken = new Set([network.value]);
  const virtual = hosts.filter((host) => host.virtual);
  for (const { name, address: text } of virtual.filter(({ address }) => address)) {
    const address = parseAddress(text);
    if (address?.family !== 4 || address.value <= first || address.value >= last) {
      const message = `this is no host's address in the private network ${formatCidr(network)}`;
      context.error(
        "invalid-address",
        ["host", name, "address"],
        message,
        "change it, or set `address` under [network]",
      );
    } else taken.add(address.value);
    if (address?.value === network.value) {
      context.error("duplicate-address", ["host", name, "address"], "this is the gateway's address", "choose another");
    }
  }
  for (const host of virtual.filter(({ address }) => !address)) {
    if (BigInt(taken.size) >= size) {
      context.error("network-full", ["host", host.name], "no address is left", "widen `address` under [network]");
      continue;
    }
    let offset = BigInt(`0x${digest(host.name)}`) % size;
    while (taken.has(first + 1n + offset)) offset = (offset + 1n) % size;
    taken.add(first + 1n + offset);
    host.address = formatAddress({ family: 4, value: first + 1n + offset });
  }
}

function readyChecks({ name, address, readyTimeout }: Host, definition: HostDefinition, context: Context): Script[] {
  const { "ready-port": port, "ready-exec": command } = definition;
  const portCheck = { command: [process.execPath, "-e", PORT_CHECK, address, `${port}`], label: `port ${port}` };
  return [
    ...(port ? [{ ...portCheck, timeout: readyTimeout }] : []),
    ...(command === undefined ? [] : [context.script(command, ["host", name, "ready-exec"], readyTimeout)]),
  ];
}

export async function resolveHosts(
  definitions: Record<string, HostDefinition>,
  network: Cidr,
  context: Context,
): Promise<Map<string, Host>> {
  context.checkNames(["host"], definitions);
  const hosts: [Host, HostDefinition][] = [];
  for (const [name, definition] of Object.entries(definitions)) {
    const isVirtual = definition.iso !== undefined || definition.image !== undefined;
    if (!isVirtual) checkExisting(name, definition, context);
    const host: Host = {
      name,
      address: definition.address ?? "",
      virtual: isVirtual ? await resolveVirtual(name, definition, context) : undefined,
      readyChecks: [],
      readyTimeout: definition["ready-timeout"] ?? DEFAULT_READY_TIMEOUT,
      setupHooks: context.hooks(definition["setup-hooks"], ["host", name, "setup-hooks"], definition["hook-timeout"]),
      credentials: {},
    };
    hosts.push([host, definition]);
  }
  assignAddresses(
    hosts.map(([host]) => host),
    network,
    context,
  );
  for (const [host, definition] of hosts) host.readyChecks = readyChecks(host, definition, context);
  return new Map(hosts.map(([host]) => [host.name, host]));
}
