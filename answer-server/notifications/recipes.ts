import { existsSync } from "node:fs";
import { join } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import { OWNER_ONLY, writeAtomically } from "../../assistant/atomic-file.js";
import { readLimited } from "../../fetch-answer/files.js";
import { failure } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { PRIVATE_FILE, PUBLIC_FILE } from "./config/section-reader.js";
import { parseSections } from "./config/sections.js";
import { isSectionName } from "./config/values.js";

interface Recipe {
  /** What the service's URL looks like. */
  example: string;
  /** Its groups are the part of the URL's path that may be public, and the secret rest. */
  path: RegExp;
  secret: string;
  /** Whether the secret is a part of the request's URL; otherwise the body has it. */
  secretInUrl: boolean;
  body: string;
}

/** Each keeps within its service's size limits, and shows a machine's text with no mention in it taking effect. */
export const RECIPES = {
  ntfy: {
    example: "https://ntfy.sh/TOPIC",
    path: /^(.*\/)([\w-]{1,64})$/,
    secret: "topic",
    secretInUrl: false,
    body: '{"topic": {{ json secrets.topic }}, "title": {{ json (truncate title 200) }}, "message": {{ json (truncate message 1200) }}, "tags": [{{ json severity }}]}',
  },
  slack: {
    example: "https://hooks.slack.com/services/T…/B…/…",
    path: /^(\/services\/)(.+)$/,
    secret: "hook",
    secretInUrl: true,
    body: '{"text": {{ json (escape-markup title) }}, "blocks": [{"type": "header", "text": {"type": "plain_text", "text": {{ json (truncate title 150) }} } }, {"type": "section", "text": {"type": "plain_text", "text": {{ json (truncate message 3000) }} } }]}',
  },
  discord: {
    example: "https://discord.com/api/webhooks/ID/TOKEN",
    path: /^(\/api\/(?:v\d+\/)?webhooks\/)(.+)$/,
    secret: "hook",
    secretInUrl: true,
    body: '{"embeds": [{"title": {{ json (truncate title 256) }}, "description": {{ json (truncate message 4000) }} }], "allowed_mentions": {"parse": []} }',
  },
} satisfies Record<string, Recipe>;

export type Service = keyof typeof RECIPES;

function base64(text: string): string {
  return Buffer.from(text).toString("base64");
}

/** The sections of a webhook target for the URL that the service gave out. */
export function cook(service: Service, name: string, address: string): { target: string; secrets: string } {
  const { example, path, secret, secretInUrl, body } = RECIPES[service];
  const url = /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  const [, open, hidden] = path.exec(url?.pathname.replace(/\/$/, "") ?? "") ?? [];
  if (!url || !hidden) throw failure("bad-url", `this is not a URL of ${service}`, `it looks like ${example}`);
  const login = url.username || url.password ? percentDecode(`${url.username}:${url.password}`) : undefined;
  const secrets = {
    [secret]: secretInUrl ? hidden + url.search : hidden,
    ...(login ? { login: `Basic ${base64(login)}` } : {}),
  };
  const headers = { "Content-Type": "application/json", ...(login ? { Authorization: "{{ secrets.login }}" } : {}) };
  const named = (key: string, values: Record<string, string>): string[] =>
    Object.entries(values).map(([itemName, value]) => `${key} name=${itemName},value=${base64(value)}`);
  const section = (...lines: string[]): string => `${[`webhook: ${name}`, ...lines].join("\n\t")}\n`;
  return {
    target: section(
      `url ${url.origin}${open}${secretInUrl ? `{{ secrets.${secret} }}` : ""}`,
      "method post",
      ...named("header", headers),
      `body ${base64(body)}`,
    ),
    secrets: section(...named("secret", secrets)),
  };
}

function readIfThere(path: string): string {
  return existsSync(path) ? decodeText(readLimited(path)).text : "";
}

function appended(text: string, sections: string): string {
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  // Not trimmed: a blank after the last key is its empty value.
  const gap = text === "" ? "" : text.endsWith("\n") ? "\n" : "\n\n";
  return text + (gap + sections).replaceAll("\n", lineEnd);
}

/** Adds a target to a site's files, and a matcher that sends it everything. Returns the matcher's name. */
export async function addRecipe(folder: string, service: Service, name: string, address: string): Promise<string> {
  const [publicPath, privatePath] = [join(folder, PUBLIC_FILE), join(folder, PRIVATE_FILE)];
  const [publicText, privateText] = [readIfThere(publicPath), readIfThere(privatePath)];
  const { sections } = parseSections(publicText, PUBLIC_FILE);
  // A first matcher takes the built-in one's place, or it would bring mail to root with it.
  const matcher = sections.size === 0 ? "default-matcher" : `to-${name}`;
  if (!isSectionName(name) || !isSectionName(`to-${name}`))
    throw failure("bad-name", "this is not a valid name", "use 2 to 29 letters, digits, and _ . -");
  const taken = [...sections.keys(), ...parseSections(privateText, PRIVATE_FILE).sections.keys(), "default-matcher"];
  const clash = [name, `to-${name}`].find((wanted) => taken.includes(wanted));
  if (clash) throw failure("repeated-name", `the name ${clash} is taken`, "choose another with --name", publicPath);
  const { target, secrets } = cook(service, name, address);
  // Secrets first: a running server must never see the target without them.
  await writeAtomically(privatePath, appended(privateText, secrets), privateText ? undefined : OWNER_ONLY);
  await writeAtomically(publicPath, appended(publicText, `${target}\nmatcher: ${matcher}\n\ttarget ${name}\n`));
  return matcher;
}
