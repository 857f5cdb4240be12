// An answer file together with all that it extends.

import { type Diagnostic, error, type KeyPath } from "../../schemas/diagnostic.js";
import { didYouMean } from "../../schemas/suggest.js";
import { isTable, own, type Table, valueAt } from "../../schemas/values.js";
import type { DiskRule } from "../answering/select-disks.js";
import { isTemplate, Template } from "../answering/template.js";
import { leaves, withValue } from "./key-paths.js";
import type { Extras, Layer } from "./layer.js";

const MAX_EXTENDS_DEPTH = 32;

export interface Profile {
  /** For a file in `answers/`, the last profile that it extends, if any. Numbers and tokens go by this name. */
  name: string | undefined;
  layer: Layer;
  /** From the lowest layer up to its own. */
  chain: readonly Layer[];
  /** The merged sections. */
  answer: Table;
  templates: readonly { path: KeyPath; template: Template }[];
  assign: NonNullable<Extras["assign"]>;
  disks: DiskRule | undefined;
}

const STATIC_NETWORK = ["network.cidr", "network.gateway", "network.dns"];

/** A layer that sets the key (to the value, if one is given) drops these inherited keys. */
const ALTERNATIVES: [key: string, drops: string[], value?: string][] = [
  ["global.root-password", ["global.root-password-hashed"]],
  ["global.root-password-hashed", ["global.root-password"]],
  ["disk-setup.disk-list", ["disk-setup.filter", "disk-setup.filter-match", "select"]],
  ["disk-setup.filter", ["disk-setup.disk-list", "select"]],
  ["select.disks", ["disk-setup.disk-list", "disk-setup.filter", "disk-setup.filter-match"]],
  ["disk-setup.filesystem", ["disk-setup.zfs", "disk-setup.btrfs"], "ext4"],
  ["disk-setup.filesystem", ["disk-setup.zfs", "disk-setup.btrfs"], "xfs"],
  ["disk-setup.filesystem", ["disk-setup.lvm", "disk-setup.btrfs"], "zfs"],
  ["disk-setup.filesystem", ["disk-setup.lvm", "disk-setup.zfs"], "btrfs"],
  ["network.source", [...STATIC_NETWORK, "network.filter", "assign.pool"], "from-dhcp"],
  ["assign.pool", [...STATIC_NETWORK, "network.source"]],
  ["first-boot.file", ["first-boot.source", "first-boot.url", "first-boot.cert-fingerprint"]],
  ["first-boot.url", ["first-boot.file"]],
  ["first-boot.source", ["first-boot.file", "first-boot.url", "first-boot.cert-fingerprint"], "from-iso"],
];

function mergeTables(lower: Table, upper: Table): Table {
  const merged = Object.entries(upper).map(([key, value]) => {
    const beneath = own(lower, key);
    return [key, isTable(beneath) && isTable(value) ? mergeTables(beneath, value) : value];
  });
  return { ...lower, ...Object.fromEntries(merged) };
}

/** The path of an `unset` entry, in the spelling that `inherited` has. */
function unsetPath(inherited: Table, entry: string): KeyPath | undefined {
  const path: string[] = [];
  for (const step of entry.split(".")) {
    const key = [step, step.replaceAll("_", "-")].find(
      (spelling) => valueAt(inherited, [...path, spelling]) !== undefined,
    );
    if (key === undefined) return undefined;
    path.push(key);
  }
  return path;
}

function applyLayer(inherited: Table, layer: Layer): Table {
  let kept = inherited;
  for (const entry of layer.unset) {
    const path = unsetPath(kept, entry);
    if (path) kept = withValue(kept, path, undefined);
  }
  for (const [key, drops, only] of ALTERNATIVES) {
    const value = valueAt(layer.body, key.split("."));
    if (value === undefined || (only && value !== only)) continue;
    for (const drop of drops) kept = withValue(kept, drop.split("."), undefined);
  }
  return mergeTables(kept, layer.body);
}

/** A profile that is reached twice is applied once, at its first place, so that it undoes nothing above it. */
function listChain(top: Layer, layers: ReadonlyMap<string, Layer>, diagnostics: Diagnostic[]): Layer[] {
  const chain = new Set<Layer>();
  const visit = (layer: Layer, trail: readonly Layer[]): void => {
    for (const [index, name] of layer.extends.entries()) {
      const parent = layers.get(name);
      const refuse = (code: string, message: string, hint: string): void =>
        void diagnostics.push(...layer.place([error(code, ["extends", index], message, hint)]));
      if (!parent)
        refuse(
          "unknown-profile",
          `there is no profile ${name}`,
          didYouMean(name, layers.keys()) ?? `add profiles/${name}.toml`,
        );
      else if (trail.includes(parent)) {
        const cycle = [...trail.slice(trail.indexOf(parent)), parent].map(({ file }) => file).join(" → ");
        refuse("extends-cycle", `profiles extend each other in a cycle: ${cycle}`, "take one of them out of `extends`");
      } else if (trail.length >= MAX_EXTENDS_DEPTH)
        refuse("too-deep", `profiles extend each other over ${MAX_EXTENDS_DEPTH} deep`, "merge some");
      else if (!chain.has(parent)) visit(parent, [...trail, parent]);
    }
    chain.add(layer);
  };
  visit(top, [top]);
  return [...chain];
}

/** `layers` holds the site's profiles by name. Problems are added to `diagnostics`. */
export function resolveProfile(
  name: string | undefined,
  layer: Layer,
  layers: ReadonlyMap<string, Layer>,
  diagnostics: Diagnostic[],
): Profile {
  const chain = listChain(layer, layers, diagnostics);
  const inherited = chain.slice(0, -1).reduce(applyLayer, {});
  for (const [index, entry] of layer.unset.entries()) {
    if (unsetPath(inherited, entry)) continue;
    const hint =
      didYouMean(
        entry,
        leaves(inherited).map(([path]) => path.join(".")),
      ) ?? "remove the entry";
    diagnostics.push(
      ...layer.place([
        { ...error("nothing-to-unset", ["unset", index], `${entry} is not inherited`, hint), severity: "warning" },
      ]),
    );
  }
  const { assign = {}, select, ...answer } = applyLayer(inherited, layer) as Table & Extras;
  const templates = leaves(answer, true).flatMap(([path, value]) =>
    typeof value === "string" && isTemplate(value) ? [{ path, template: new Template(value) }] : [],
  );
  return { name, layer, chain, answer, templates, assign, disks: select?.disks };
}

/** The layer that a key's value comes from. */
export function layerOf({ chain }: Profile, path: KeyPath): Layer | undefined {
  return chain.findLast(({ body }) => valueAt(body, path) !== undefined);
}
