// Jinja inside one string value. The engine has no access to files or to this process.
import { Environment } from "minijinja-js";
import { messageOf } from "../../schemas/diagnostic.js";
import { didYouMean } from "../../schemas/suggest.js";

const FUEL = 50_000;
const MAX_OUTPUT = 64 * 1024;
const MAX_COMPILED = 5000;

export const REQUEST_NAMES = ["product", "iso", "dmi", "network_interfaces"] as const;
const NAMES = [...REQUEST_NAMES, "mac", "number", "vars", "secrets"] as const;
export type TemplateName = (typeof NAMES)[number];
export type TemplateContext = Record<TemplateName, unknown>;

/** A string value with placeholders. */
export class Template {
  readonly source: string;
  /** The names that it may read. Only these are copied into the engine. */
  readonly reads: readonly TemplateName[];

  constructor(source: string) {
    this.source = source;
    const words = new Set(tagsOf(source).flatMap((tag) => tag.match(/\w+/g) ?? []));
    this.reads = NAMES.filter((name) => words.has(name));
  }
}

/** Everything from each opening of a tag on, up to the next. That is more than the tag, but never less. */
function tagsOf(source: string): string[] {
  return source
    .split(/\{[{%]/)
    .slice(1)
    .map((part) => (/["']/.test(part) ? part : (part.split(/[}%]\}/)[0] ?? "")));
}

export function isTemplate(text: string): boolean {
  return text.includes("{{") || text.includes("{%");
}

let engine: { environment: Environment; names: Map<string, string> } | undefined;

function compile(source: string): [Environment, name: string] {
  if (engine && engine.names.size >= MAX_COMPILED) {
    engine.environment.free();
    engine = undefined;
  }
  engine ??= {
    environment: Object.assign(new Environment(), {
      undefinedBehavior: "strict",
      fuel: FUEL,
      keepTrailingNewline: true,
    }),
    names: new Map(),
  };
  let name = engine.names.get(source);
  if (name === undefined) {
    name = `t${engine.names.size}`;
    engine.environment.addTemplate(name, source);
    engine.names.set(source, name);
  }
  return [engine.environment, name];
}

/** The first dotted name at the start of a placeholder that leads nowhere, with a guess at what was meant. */
function findUndefined(source: string, context: TemplateContext): { name: string; hint: string } | undefined {
  for (const [, dotted = ""] of source.matchAll(/\{\{-?\s*([A-Za-z_][\w.]*)/g)) {
    let value: unknown = context;
    const walked: string[] = [];
    for (const key of dotted.split(".")) {
      if (typeof value !== "object" || value === null) break;
      const known = Object.keys(value);
      value = known.includes(key) ? (value as Record<string, unknown>)[key] : undefined;
      walked.push(key);
      if (value !== undefined) continue;
      const others = known.filter((name) => name !== key);
      return {
        name: walked.join("."),
        hint: didYouMean(key, others) ?? `known there: ${others.join(", ") || "nothing"}`,
      };
    }
  }
  return undefined;
}

export interface TemplateProblem {
  code: "template-syntax" | "template-undefined" | "template-failed";
  message: string;
  hint: string;
}

function explain(thrown: unknown, source: string, context: TemplateContext): TemplateProblem {
  // Later lines of the engine's message quote the template and its values.
  const cause =
    messageOf(thrown)
      .split("\n")[0]
      ?.replace(/ \(in [^)]*\)$/, "") ?? "";
  if (/^(syntax error|unknown (filter|test|function))/.test(cause)) {
    return {
      code: "template-syntax",
      message: `bad template: ${cause}`,
      hint: "mend it; for literal braces write {% raw %}…{% endraw %}",
    };
  }
  if (cause.startsWith("undefined value")) {
    const { name, hint } = findUndefined(source, context) ?? {};
    const message = name
      ? `the template reads \`${name}\`, which is undefined`
      : "the template reads a name that is undefined";
    return { code: "template-undefined", message, hint: hint ?? "check its names, or add `| default(…)`" };
  }
  return { code: "template-failed", message: `the template failed: ${cause}`, hint: "simplify it" };
}

export function fillTemplate({ source, reads }: Template, context: TemplateContext): string | TemplateProblem {
  try {
    const [environment, name] = compile(source);
    const visible: Partial<TemplateContext> = {};
    for (const read of reads) visible[read] = context[read];
    const text = environment.renderTemplate(name, visible);
    if (text.length <= MAX_OUTPUT) return text;
    return {
      code: "template-failed",
      message: "the template's result is over the limit of 64 KiB",
      hint: "shorten it",
    };
  } catch (thrown) {
    // A trap, such as endless recursion, leaves the environment unusable.
    if (thrown instanceof Error && thrown.name !== "Error") engine = undefined;
    return explain(thrown, source, context);
  }
}
