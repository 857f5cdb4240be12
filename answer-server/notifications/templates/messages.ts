import Handlebars from "handlebars";
import { type Diagnostic, error, messageOf, warning } from "../../../schemas/diagnostic.js";
import type { Message } from "../model.js";
import { BUILT_IN_TEMPLATES, type TemplateName } from "./built-in.js";
import { HTML_HELPERS, TEXT_HELPERS } from "./helpers.js";
import { checkHelpers, parseTemplate, TemplateError } from "./syntax.js";

export const TEMPLATE_FOLDER = "notification-templates/default";

type Template = (data: unknown) => string;

/** The site's own templates, by file name. */
export type Overrides = ReadonlyMap<string, Template>;

const engine = Handlebars.create();

function compile(source: string, html: boolean): Template {
  const helpers = html ? HTML_HELPERS : TEXT_HELPERS;
  const program = parseTemplate(source);
  checkHelpers(program, Object.keys(helpers));
  const template = engine.compile(program, { noEscape: !html });
  return (data) => template(data, { helpers });
}

const builtIns = new Map<string, Template>();

function renderBuiltIn(name: TemplateName, part: "subject" | "body", data: unknown): string {
  const source = BUILT_IN_TEMPLATES[name][part];
  const template = builtIns.get(source) ?? compile(source, false);
  builtIns.set(source, template);
  return template(data);
}

/** `sources` are the `.hbs` files of the site's template folder, by name. */
export function compileOverrides(sources: ReadonlyMap<string, string>): {
  overrides: Overrides;
  diagnostics: Diagnostic[];
} {
  const overrides = new Map<string, Template>();
  const diagnostics: Diagnostic[] = [];
  for (const [name, source] of sources) {
    const file = `${TEMPLATE_FOLDER}/${name}`;
    const event = /^(.+)-(subject\.txt|body\.txt|body\.html)\.hbs$/.exec(name)?.[1] ?? "";
    if (!Object.hasOwn(BUILT_IN_TEMPLATES, event)) {
      const hint = "name it TYPE-subject.txt.hbs, TYPE-body.txt.hbs or TYPE-body.html.hbs, after an event's type";
      diagnostics.push({ ...warning("unused-template", [], "no notification uses this template", hint), file });
      continue;
    }
    try {
      overrides.set(name, compile(source.replace(/\r\n?/g, "\n"), name.endsWith(".html.hbs")));
    } catch (thrown) {
      const finding = error("bad-template", [], messageOf(thrown), "mend it; until then the built-in one is used");
      const line = thrown instanceof TemplateError ? thrown.line : 1;
      diagnostics.push({ ...finding, file, position: { line, column: 1 } });
    }
  }
  return { overrides, diagnostics };
}

export function oneLine(text: string): string {
  return text.replace(/\r\n|[\p{Cc}\u2028\u2029]/gu, " ").trim();
}

/** An override that fails is passed over for the built-in template, and `warn` is told. */
export function renderMessage(
  name: TemplateName,
  data: unknown,
  overrides: Overrides,
  warn: (problem: string) => void,
): Message & { html: string } {
  function overridden(part: string): string | undefined {
    const file = `${name}-${part}.hbs`;
    try {
      const words = overrides.get(file)?.(data);
      // Chat services refuse an empty message.
      return words?.trim() ? words : undefined;
    } catch (thrown) {
      warn(`${TEMPLATE_FOLDER}/${file} failed and was passed over: ${messageOf(thrown)}`);
      return undefined;
    }
  }
  const text = overridden("body.txt") ?? renderBuiltIn(name, "body", data);
  return {
    subject: oneLine(overridden("subject.txt") ?? renderBuiltIn(name, "subject", data)),
    text,
    html: overridden("body.html") ?? `<html><body><pre>${Handlebars.escapeExpression(text)}</pre></body></html>`,
  };
}
