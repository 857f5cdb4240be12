// The editor sees a placeholder for each secret, and a save puts the secret back. So no secret leaves the server.
import { type Diagnostic, error } from "../../../schemas/diagnostic.js";
import { REDACTED } from "../../../schemas/redact.js";
import { MAX_TOML_BYTES, parseToml } from "../../../schemas/toml.js";
import { leaves } from "../../site/key-paths.js";
import { findSecretSpans, type Span } from "./secret-spans.js";

const PLACEHOLDER = /"<hidden (\d{1,7})(?:: [\w@.-]{1,64})?>"/g;
/** The comment of a public key, by which an admin tells which one to remove. */
const KEY_COMMENT = /^["'](?:ssh|ecdsa|sk)-[\w@.-]+ \S+ ([\w@.-]{1,64})["']$/;

export interface HiddenText {
  text: string;
  /** As they were written, quotes included. Placeholder 1 stands for the first. */
  secrets: string[];
}

/** Text that already reads like a placeholder is hidden too, so that it comes back as it was. */
function spansToHide(text: string): Span[] {
  const lookalikes = [...text.matchAll(PLACEHOLDER)].map(({ 0: found, index }): Span => [index, index + found.length]);
  const merged: Span[] = [];
  for (const [start, end] of [...findSecretSpans(text), ...lookalikes].sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start < last[1]) merged[merged.length - 1] = [last[0], Math.max(last[1], end)];
    else merged.push([start, end]);
  }
  return merged;
}

export function hideSecrets(text: string): HiddenText {
  const secrets: string[] = [];
  let [shown, done] = ["", 0];
  for (const [start, end] of spansToHide(text)) {
    const secret = text.slice(start, end);
    const comment = KEY_COMMENT.exec(secret)?.[1];
    shown += `${text.slice(done, start)}"<hidden ${secrets.push(secret)}${comment ? `: ${comment}` : ""}>"`;
    done = end;
  }
  return { text: shown + text.slice(done), secrets };
}

export interface RestoredText {
  text: string;
  /** Errors, placed in the edited text. With any, `text` must not be used. */
  diagnostics: Diagnostic[];
  /** Moves a finding on `text` to its line in the edited text. */
  place(found: Diagnostic): Diagnostic;
}

const RETYPE = "type the value itself";

/** A placeholder that was changed in any way would become the password. */
function damagedPlaceholders(edited: string, restored: string, secrets: readonly string[]): Diagnostic[] {
  const original = new Set(secrets);
  const damaged = leaves(parseToml(restored).value ?? {}, true).filter(
    ([, value]) =>
      typeof value === "string" &&
      (/<hidden\b|hidden \d+[:>]/.test(value) || value.includes(REDACTED)) &&
      !original.has(`"${value}"`),
  );
  const message = "this is a placeholder that stands for nothing";
  return damaged.length === 0
    ? []
    : parseToml(edited).place(
        damaged.map(([path]) => error("lost-secret", path, message, `undo the change, or ${RETYPE}`)),
      );
}

export function restoreSecrets(edited: string, secrets: readonly string[]): RestoredText {
  const restored: { span: Span; line: number; column: number }[] = [];
  const editedLines: number[] = [];
  const lines: string[] = [];
  let lineStart = 0;
  for (const [index, line] of edited.split("\n").entries()) {
    let growth = 0;
    const whole = line.replace(PLACEHOLDER, (placeholder, number: string, column: number) => {
      const secret = secrets[Number(number) - 1];
      // Each use is counted against the file's limit, or many copies of a long secret could fill the memory.
      if (secret === undefined || lineStart + growth > MAX_TOML_BYTES) return placeholder;
      const start = lineStart + column + growth;
      restored.push({ span: [start, start + secret.length], line: index + 1, column: column + 1 });
      growth += secret.length - placeholder.length;
      return secret;
    });
    for (const _ of whole.split("\n")) editedLines.push(index + 1);
    lines.push(whole);
    lineStart += whole.length + 1;
  }
  const text = lines.join("\n");

  // A secret may move, but only to where it is hidden again. Text that does not parse is refused anyway.
  const hidden = parseToml(text).value ? spansToHide(text) : [[0, text.length] as const];
  let next = 0;
  const exposed = restored.flatMap(({ span: [start, end], ...position }) => {
    while ((hidden[next]?.[1] ?? end) < end) next++;
    if ((hidden[next]?.[0] ?? end) <= start) return [];
    return [{ ...error("moved-secret", [], "a hidden value cannot move to where it would show", RETYPE), position }];
  });
  return {
    text,
    diagnostics: exposed.length > 0 ? exposed : damagedPlaceholders(edited, text, secrets),
    place(found) {
      if (!found.position) return found;
      const line = editedLines[found.position.line - 1] ?? found.position.line;
      const isUnseen = found.code === "toml-syntax" && restored.some((secret) => secret.line === line);
      const hint = isUnseen ? { hint: `the fault may be in the hidden value: type that anew; ${found.hint}` } : {};
      return { ...found, ...hint, position: { ...found.position, line } };
    },
  };
}
