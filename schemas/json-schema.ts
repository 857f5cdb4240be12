import { FILESYSTEMS, MIN_PASSWORD_BYTES, MIN_ROOT_GIB, optionsTable } from "./answer.js";
import { formatPath } from "./diagnostic.js";
import { schema } from "./generated/answer-with-help.js";
import { type Key, keysAlong, ROOT_KEY } from "./keys.js";
import { COUNTRIES, TIME_ZONES } from "./locales.js";
import { isAtLeast, NEWEST_RELEASE, type Release, supports } from "./releases.js";
import { STATIC_KEYS } from "./rules/network.js";
import type { Table } from "./values.js";

function spellings(key: Key | undefined, release: Release): string[] {
  if (!key || !isAtLeast(release, key.since)) return [];
  return [...key.spellings].filter(([, since]) => isAtLeast(release, since)).map(([spelling]) => spelling);
}

function exactlyOne(section: string, names: string[], release: Release): Table {
  const all = names.flatMap((name) => spellings(keysAlong([section, name])[1], release));
  return { oneOf: all.map((spelling) => ({ required: [spelling] })) };
}

function when(key: string, value: string, consequence: Table, otherwise?: Table): Table {
  return {
    if: { required: [key], properties: { [key]: { const: value } } },
    // biome-ignore lint/suspicious/noThenProperty: the keyword of JSON Schema
    then: consequence,
    ...(otherwise && { else: otherwise }),
  };
}

function without(names: readonly string[]): Table {
  return { properties: Object.fromEntries(names.map((name) => [name, false])) };
}

/** The rules that JSON Schema can state, by key. The validator has them as code, for the sake of its messages. */
function constraints(release: Release): Record<string, Table> {
  const perFilesystem = FILESYSTEMS.map((filesystem) => {
    const table = optionsTable(filesystem);
    const others = without(["lvm", "zfs", "btrfs"].filter((other) => other !== table));
    return when("filesystem", filesystem, table === "lvm" ? others : { ...others, required: [table] });
  });
  return {
    global: exactlyOne("global", ["root-password", "root-password-hashed"], release),
    "global.country": { enum: [...COUNTRIES] },
    "global.timezone": { enum: [...TIME_ZONES] },
    "global.fqdn": supports(release, "fqdn-from-dhcp") ? {} : { type: "string" },
    // JSON Schema counts characters, and one may have four bytes.
    "global.root-password": { minLength: supports(release, "password-length") ? MIN_PASSWORD_BYTES / 4 : 1 },
    network: {
      ...when("source", "from-answer", { required: STATIC_KEYS }, without(STATIC_KEYS)),
      ...(supports(release, "network-source-required") && { required: ["source"] }),
    },
    "disk-setup": { ...exactlyOne("disk-setup", ["disk-list", "filter"], release), allOf: perFilesystem },
    "disk-setup.disk-list": { minItems: 1, uniqueItems: true },
    "disk-setup.filter": { minProperties: 1 },
    "network.filter": { minProperties: 1 },
    "first-boot": when("source", "from-url", { required: ["url"] }),
  };
}

function forRelease(source: Table, key: Key, release: Release, extra: Record<string, Table>): Table {
  const result = Object.fromEntries(Object.entries(source).filter(([keyword]) => !keyword.startsWith("x-")));
  if (key.name === "hdsize") result.minimum = MIN_ROOT_GIB;
  if (key.name === "raid" && !supports(release, "upper-case-raid"))
    result.enum = key.schema.enum?.filter((level) => level === level.toLowerCase());
  if (source.properties) {
    const properties: Table = {};
    for (const [name, childSource] of Object.entries(source.properties as Record<string, Table>)) {
      const child = key.children?.get(name);
      if (!child) continue;
      for (const spelling of spellings(child, release)) {
        const isDeprecated = spelling !== name && supports(release, "snake-case-deprecated");
        const mark = isDeprecated && { deprecated: true, description: `Deprecated: write ${name}.` };
        properties[spelling] = { ...forRelease(childSource, child, release, extra), ...mark };
      }
    }
    result.properties = properties;
  }
  return { ...result, ...extra[formatPath(key.path)] };
}

/** A JSON Schema of a release's answer file, with descriptions, for editors. `validateAnswer` checks more. */
export function answerJsonSchema(release: Release = NEWEST_RELEASE): Record<string, unknown> {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: `Proxmox answer file, release ${release}`,
    ...structuredClone(forRelease(schema as Table, ROOT_KEY, release, constraints(release))),
  };
}
