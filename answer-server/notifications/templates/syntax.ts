import Handlebars from "handlebars";
import { messageOf } from "../../../schemas/diagnostic.js";

/** Handlebars takes time that grows faster than a hostile template's size. */
const MAX_TEMPLATE_LENGTH = 32 * 1024;
const MAX_OPENINGS = 300;

export class TemplateError extends Error {
  constructor(
    message: string,
    readonly line = 1,
  ) {
    super(message);
  }
}

/**
 * In `{"a":{{ json b }}}`, Proxmox reads the last brace as text, while this Handlebars sees a closing `}}}`.
 * An empty comment parts them.
 */
function partClosingBraces(source: string): string {
  let triple = false;
  return source.replace(/\{{2,}|\}{2,}/g, (braces) => {
    if (braces.startsWith("{")) triple = braces.length > 2;
    const closing = triple ? 3 : 2;
    return braces.startsWith("{") || braces.length <= closing
      ? braces
      : `${braces.slice(0, closing)}{{!}}${braces.slice(closing)}`;
  });
}

/** Throws a `TemplateError` that does not quote the template, in which people put credentials. */
export function parseTemplate(source: string): hbs.AST.Program {
  if (source.length > MAX_TEMPLATE_LENGTH || source.split(/\{\{|\(/).length - 1 > MAX_OPENINGS)
    throw new TemplateError(
      `the template is over ${MAX_TEMPLATE_LENGTH / 1024} KiB, or has over ${MAX_OPENINGS} placeholders and brackets`,
    );
  try {
    return Handlebars.parseWithoutProcessing(partClosingBraces(source));
  } catch (thrown) {
    const [, stated, placed] = /on line (\d+)| - (\d+):\d+$/.exec(messageOf(thrown)) ?? [];
    const line = Number(stated ?? placed ?? 1);
    throw new TemplateError(
      `line ${line} of the template has a placeholder or block that is unclosed or malformed`,
      line,
    );
  }
}

/** Calls `visit` on every node, the innermost first. */
export function walk(node: unknown, visit: (node: hbs.AST.Node) => void): void {
  if (typeof node !== "object" || node === null) return;
  for (const [key, child] of Object.entries(node)) if (key !== "loc") walk(child, visit);
  if ("type" in node) visit(node as hbs.AST.Node);
}

/** Handlebars would find a misspelt helper only on the day that its branch is rendered. */
export function checkHelpers(program: hbs.AST.Program, own: readonly string[]): void {
  const known = [...own, "if", "unless", "each", "with", "lookup"];
  walk(program, (node) => {
    if (/Partial|Decorator/.test(node.type)) throw new TemplateError("there are no partials", node.loc.start.line);
    const { path, params } = node as Partial<hbs.AST.SubExpression>;
    if (path && params?.length && !known.includes(path.original))
      throw new TemplateError(`there is no helper "${path.original}", only ${known.join(", ")}`, node.loc.start.line);
  });
}
