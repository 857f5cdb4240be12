import { type Diagnostic, warning } from "../../schemas/diagnostic.js";
import type { Context } from "./context.js";
import type { FixtureDefinition } from "./definition.js";
import type { Fixture, Host, NetworkSettings, TestCase } from "./suite.js";

export function rollsBack(fixture: Fixture, { virtual }: Host): boolean {
  return virtual !== undefined && (fixture.rollback ?? virtual.rollback);
}

/** Refuses what cannot work once these hosts stand in one network. */
function checkTogether(fixture: Fixture, network: NetworkSettings, context: Context): void {
  const path = ["fixture", fixture.name];
  const owners = new Map<string, string>();
  for (const host of fixture.hosts) {
    const { name, address, virtual } = host;
    if (!virtual) continue;
    for (const value of [address, ...virtual.machine.nics.map(({ mac }) => mac)].filter(Boolean)) {
      const other = owners.get(value) ?? name;
      if (other !== name)
        context.error("duplicate-address", path, `${other} and ${name} both have ${value}`, "change one");
      owners.set(value, name);
    }
    if (rollsBack(fixture, host) && virtual.machine.disks.some(({ bus }) => bus === "nvme")) {
      const message = `${name} has an NVMe disk, of which QEMU cannot take a snapshot`;
      context.error("not-possible", path, message, "use another bus, or set rollback = false");
    }
  }
  const existing = fixture.hosts.find(({ virtual }) => !virtual);
  if (existing && owners.size > 0 && !network.uplink) {
    const message = `${existing.name} lies outside the private network of this fixture's virtual machines`;
    context.error("unreachable-host", path, message, "set uplink = true under [network]");
  }
}

/** A case that has lost its `fixture` line would otherwise run, with no hosts, and might pass. */
export function unusedFixtures(fixtures: Iterable<Fixture>, cases: readonly TestCase[]): Diagnostic[] {
  const used = new Set([...new Set(cases.map(({ fixture }) => fixture))].flatMap(({ layers }) => layers));
  return [...fixtures]
    .filter(({ layers }) => layers.some((layer) => !used.has(layer)))
    .map(({ name }) =>
      warning("unused-fixture", ["fixture", name], "no case uses it", "name it as a case's `fixture`"),
    );
}

export function resolveFixtures(
  table: Record<string, FixtureDefinition>,
  hosts: ReadonlyMap<string, Host>,
  network: NetworkSettings,
  context: Context,
): Map<string, Fixture> {
  context.checkNames(["fixture"], table);
  const definitions = new Map(Object.entries(table));
  const fixtures = new Map<string, Fixture>();
  /** The line of fixtures that is being resolved. */
  const open = new Set<string>();

  function resolveParent(name: string, path: string[]): Fixture | undefined {
    const definition = context.lookUp("fixture", definitions, name, path);
    if (!open.has(name)) return definition && resolve(name, definition);
    const circle = [...open].slice([...open].indexOf(name));
    return context.error(
      "circular-fixture",
      path,
      `${[...circle, name].join(" extends ")}`,
      "remove one of these links",
    );
  }

  function resolve(name: string, definition: FixtureDefinition): Fixture {
    const known = fixtures.get(name);
    if (known) return known;
    const path = ["fixture", name];
    open.add(name);
    const parents = [...new Set([definition.extends ?? []].flat())].flatMap(
      (parent) => resolveParent(parent, [...path, "extends"]) ?? [],
    );
    open.delete(name);
    const ownHosts = (definition.hosts ?? []).flatMap(
      (host, index) => context.lookUp("host", hosts, host, [...path, "hosts", index]) ?? [],
    );
    const [setupHooks = [], teardownHooks = []] = (["setup-hooks", "teardown-hooks"] as const).map((key) =>
      context.hooks(definition[key], [...path, key], definition["hook-timeout"]),
    );
    const fixture: Fixture = {
      name,
      hosts: [...new Set([...parents.flatMap((parent) => parent.hosts), ...ownHosts])],
      layers: [...new Set(parents.flatMap((parent) => parent.layers)), { setupHooks, teardownHooks }],
      rollback: definition.rollback ?? parents.findLast(({ rollback }) => rollback !== undefined)?.rollback,
    };
    checkTogether(fixture, network, context);
    fixtures.set(name, fixture);
    return fixture;
  }

  for (const [name, definition] of definitions) resolve(name, definition);
  return fixtures;
}
