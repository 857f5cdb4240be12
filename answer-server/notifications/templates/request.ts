import Handlebars from "handlebars";
import type { Severity } from "../model.js";
import { checkHelpers, parseTemplate, walk } from "./syntax.js";

export interface RequestVariables {
  id: string;
  title: string;
  message: string;
  severity: Severity;
  /** Seconds since 1970. */
  timestamp: number;
  fields: Readonly<Record<string, string>>;
  secrets: Readonly<Record<string, string>>;
}

/** The syntax around a template's placeholders, which their values must not be able to break. */
export type Embedding = "json" | "url" | "header" | "text";

/** A webhook's URL, body or header value. */
export interface RequestPart {
  render(variables: RequestVariables): string;
  secretNames: string[];
}

function escapeJson(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function percentEncode(text: string, unsafe: RegExp): string {
  return text.replace(unsafe, (run) => Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&"));
}

function urlEncode(text: string): string {
  return percentEncode(text, /[^!-~]+|[:/?#[\]@!$&'()*+,;=%]/g);
}

/** An event lacks the fields that are not known, and should get through all the same: missing text is empty. */
function onText(name: string, work: (text: string, argument: unknown) => string): Handlebars.HelperDelegate {
  return (value: unknown, argument: unknown): string => {
    if (value === undefined || typeof value === "string") return work(value ?? "", argument);
    throw new Error(`the helper ${name} needs text; use json for other values`);
  };
}

function truncate(text: string, limit: unknown): string {
  if (typeof limit !== "number" || limit < 1) throw new Error("the helper truncate needs a length after the text");
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

const HELPERS: Record<string, Handlebars.HelperDelegate> = {
  json: (value: unknown) => JSON.stringify(value ?? null),
  escape: onText("escape", escapeJson),
  "url-encode": onText("url-encode", urlEncode),
  truncate: onText("truncate", truncate),
  "escape-markup": onText("escape-markup", (text) =>
    text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"),
  ),
};

/** For each embedding, what makes a value harmless in it, and which placeholders are left as they are. */
const GUARDS: Record<Embedding, { guard: (text: string) => string; exempt: RegExp }> = {
  json: { guard: escapeJson, exempt: /^(json|escape)$/ },
  // A secret may be several parts of a path, as Slack's is.
  url: { guard: (text) => percentEncode(text, /[^\w.~-]+/g), exempt: /^(url-encode$|secrets[./])/ },
  header: { guard: (text) => text.replace(/\p{Cc}+/gu, " "), exempt: /^$/ },
  text: { guard: (text) => text, exempt: /^/ },
};

const engine = Handlebars.create();
engine.registerHelper(HELPERS);
for (const [embedding, { guard }] of Object.entries(GUARDS))
  engine.registerHelper(`in-${embedding}`, (value: unknown) => guard(String(value ?? "")));

/** Turns `{{ x }}` into `{{ in-json x }}`, and `{{ f x }}` into `{{ in-json (f x) }}`. */
function wrap(placeholder: hbs.AST.MustacheStatement, helper: string): void {
  const { path, params, hash, loc } = placeholder;
  const inner = params.length > 0 ? { type: "SubExpression", path, params, hash, loc } : path;
  placeholder.path = { type: "PathExpression", data: false, depth: 0, parts: [helper], original: helper, loc };
  placeholder.params = [inner];
}

export function compileRequestPart(source: string, embedding: Embedding): RequestPart {
  const program = parseTemplate(source);
  checkHelpers(program, Object.keys(HELPERS));
  const secretNames = new Set<string>();
  walk(program, (node) => {
    const [root, name] = (node as Partial<hbs.AST.PathExpression>).parts ?? [];
    if (root === "secrets" && name) secretNames.add(name);
    if (node.type !== "MustacheStatement") return;
    const placeholder = node as hbs.AST.MustacheStatement;
    const { original } = placeholder.path as hbs.AST.PathExpression;
    if (!GUARDS[embedding].exempt.test(original)) wrap(placeholder, `in-${embedding}`);
  });
  return { render: engine.compile(program, { noEscape: true }), secretNames: [...secretNames] };
}
