import Type from "typebox";
import { type Cidr, parseCidr } from "../../schemas/address.js";
import { type Diagnostic, error, inFile } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { parseToml } from "../../schemas/toml.js";
import { MEDIA_SECTIONS } from "../media/settings.js";
import { NETBOOT_SECTIONS } from "../netboot/settings.js";
import { NOTIFICATION_SECTIONS } from "../notifications/settings.js";
import { CONSOLE_SECTIONS } from "../web/settings.js";
import { SETTINGS_FILE } from "./layout.js";
import { type Pool, readPools } from "./pools.js";
import { OptionalBoolean, OptionalCount, OptionalList, OptionalText, section, shapeCheck } from "./shape.js";

const CLOSED = { additionalProperties: false };
const PoolShape = Type.Object(
  { range: Type.String(), prefix: Type.Integer({ minimum: 1 }), gateway: Type.String(), dns: Type.String() },
  CLOSED,
);

const SettingsShape = Type.Object(
  {
    server: section({
      listen: OptionalText,
      url: OptionalText,
      tls: OptionalBoolean,
      cert: OptionalText,
      key: OptionalText,
      database: OptionalText,
    }),
    access: section({ "require-token": OptionalBoolean, allow: OptionalList }),
    pools: Type.Optional(Type.Record(Type.String(), PoolShape)),
    secrets: Type.Optional(Type.Record(Type.String(), Type.Object({ env: OptionalText, file: OptionalText }, CLOSED))),
    identity: section({ ignore: OptionalList }),
    installations: section({
      "stall-minutes": Type.Optional(Type.Number({ exclusiveMinimum: 0 })),
      "probe-ssh": OptionalBoolean,
      "ssh-port": Type.Optional(Type.Integer({ minimum: 1, maximum: 65535 })),
    }),
    limits: section({ machines: OptionalCount, pending: OptionalCount, history: OptionalCount }),
    ...MEDIA_SECTIONS,
    ...NETBOOT_SECTIONS,
    ...NOTIFICATION_SECTIONS,
    ...CONSOLE_SECTIONS,
  },
  CLOSED,
);
const checkSettingsShape = shapeCheck(SettingsShape);

/** `answerback.toml` as it is written. */
export type Settings = Type.Static<typeof SettingsShape>;

/** The settings that decide on answers, parsed and with their defaults. */
export interface Policy {
  requireToken: boolean;
  /** Absent if every source may ask. */
  allow: Cidr[] | undefined;
  pools: ReadonlyMap<string, Pool>;
  /** Identifiers, in lower case, that many of this site's machines share. */
  ignored: ReadonlySet<string>;
  stallMs: number;
  /** Absent unless probing is on. */
  sshPort: number | undefined;
  limits: { machines: number; pending: number; history: number };
}

export interface Listen {
  host: string;
  port: number;
}

export const DEFAULT_LISTEN = "0.0.0.0:8443";
export const LISTEN_HINT = `write ADDRESS:PORT, such as ${DEFAULT_LISTEN} or [::]:8443`;

export function parseListen(text: string): Listen | undefined {
  const [, bracketed, plain, port] = /^(?:(?:\[([0-9a-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text) ?? [];
  return Number(port) <= 65535 ? { host: bracketed || plain || "0.0.0.0", port: Number(port) } : undefined;
}

export const URL_HINT = "write scheme, host and port only, such as https://answers.example.com:8443";

export function isOrigin(text: string): boolean {
  return /^https?:\/\/[^/?#@\s]+\/?$/.test(text) && URL.canParse(text);
}

function checkValues({ server = {}, access = {}, secrets = {} }: Settings): Diagnostic[] {
  const found: Diagnostic[] = [];
  const refuse = (path: (string | number)[], message: string, hint: string): void =>
    void found.push(error("invalid-value", path, message, hint));
  if (server.listen !== undefined && !parseListen(server.listen))
    refuse(["server", "listen"], "this is no address to listen on", LISTEN_HINT);
  if (server.url !== undefined && !isOrigin(server.url))
    refuse(["server", "url"], "this is no URL of a server", URL_HINT);
  if (!server.cert !== !server.key)
    refuse(["server", server.cert ? "cert" : "key"], "`cert` and `key` go together", "set both, or neither");
  for (const [index, entry] of (access.allow ?? []).entries()) {
    if (!parseCidr(entry)) refuse(["access", "allow", index], "this is no network", 'write it like "192.0.2.0/24"');
  }
  for (const [name, { env, file }] of Object.entries(secrets)) {
    if (!env === !file) refuse(["secrets", name], "a secret comes from one place", "set either `env` or `file`");
  }
  return found;
}

export interface SettingsResult {
  settings: Settings;
  policy: Policy;
  diagnostics: Diagnostic[];
}

/** With errors, the result holds the defaults, so that the rest of the site can still be checked. */
export function parseSettings(bytes: Uint8Array | undefined): SettingsResult {
  const document = parseToml(bytes ?? "");
  const problems = document.value ? checkSettingsShape(document.value) : [];
  const settings = (document.value && problems.length === 0 ? document.value : {}) as Settings;
  const { access, installations, identity, limits } = settings;
  const { pools, diagnostics } = readPools(settings.pools ?? {});
  const policy: Policy = {
    requireToken: access?.["require-token"] ?? false,
    allow: access?.allow?.flatMap((entry) => parseCidr(entry) ?? []),
    pools,
    ignored: new Set(identity?.ignore?.flatMap((value) => [value.trim().toLowerCase(), parseMac(value) ?? ""])),
    stallMs: (installations?.["stall-minutes"] ?? 45) * 60_000,
    sshPort: installations?.["probe-ssh"] ? (installations["ssh-port"] ?? 22) : undefined,
    limits: { machines: 200_000, pending: 10_000, history: 200_000, ...limits },
  };
  const placed = document.place([...problems, ...checkValues(settings), ...diagnostics]);
  return { settings, policy, diagnostics: inFile(SETTINGS_FILE, [...document.diagnostics, ...placed]) };
}
