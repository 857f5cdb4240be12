import { type Diagnostic, error } from "../../../schemas/diagnostic.js";
import { didYouMean, quote } from "../../../schemas/suggest.js";
import type { Property, Section } from "./sections.js";
import { BadValue } from "./values.js";

export const PUBLIC_FILE = "notifications.cfg";
export const PRIVATE_FILE = "notifications-priv.cfg";

const SECRET_KEYS = ["password", "token", "oauth2-client-secret"];

/** Reads one value, or throws `BadValue`. */
type Parse<Value> = (text: string, property: Property) => Value;

/** Hands out the values of one section, and reports what is wrong with them under their lines. */
export class SectionReader {
  /** False once the section has an error. */
  sound: boolean;
  private readonly knownKeys = new Set<string>();

  constructor(
    readonly section: Section,
    private readonly diagnostics: Diagnostic[],
  ) {
    this.sound = !section.damaged;
  }

  /** Under the line of `property`, or else of the header. */
  report(severity: Diagnostic["severity"], code: string, message: string, hint: string, property?: Property): void {
    const { file, name, line } = this.section;
    const path = property && this.knownKeys.has(property.key) ? [name, property.key] : [name];
    const position = { line: property?.line ?? line, column: property?.column ?? 1 };
    this.diagnostics.push({ ...error(code, path, message, hint), severity, file, position });
    if (severity === "error") this.sound = false;
  }

  /** An error that leaves the rest of the section in use. */
  reportApart(code: string, message: string, hint: string, property: Property): void {
    const { sound } = this;
    this.report("error", code, message, hint, property);
    this.sound = sound;
  }

  has(key: string): boolean {
    return this.section.properties.some((property) => property.key === key);
  }

  list<Value>(key: string, parse: Parse<Value>): Value[] {
    this.knownKeys.add(key);
    return this.section.properties.flatMap((property) => {
      try {
        return property.key === key ? [parse(property.value, property)] : [];
      } catch (thrown) {
        if (!(thrown instanceof BadValue)) throw thrown;
        this.report(
          "error",
          key.startsWith("match-") ? "bad-rule" : "bad-value",
          thrown.message,
          thrown.hint,
          property,
        );
        return [];
      }
    });
  }

  optional<Value>(key: string, parse: Parse<Value>): Value | undefined {
    const [value] = this.list(key, parse);
    const [first, second] = this.section.properties.filter((property) => property.key === key);
    if (second) this.report("error", "repeated-key", `line ${first?.line} sets this already`, "keep one", second);
    return value;
  }

  required<Value>(key: string, parse: Parse<Value>): Value | undefined {
    const { type, name } = this.section;
    if (!this.has(key))
      this.report("error", "missing-key", `${key} is missing`, `add it under "${type}: ${name}" in this file`);
    return this.optional(key, parse);
  }

  /** Reports the keys that nobody asked for. */
  finish(): void {
    const { file, type, properties } = this.section;
    const hint = `a ${type} section in this file takes ${[...this.knownKeys].join(", ")}`;
    for (const property of properties.filter(({ key }) => !this.knownKeys.has(key))) {
      if (file === PUBLIC_FILE && SECRET_KEYS.includes(property.key)) {
        this.report("error", "public-secret", `${property.key} is a secret`, `move it to ${PRIVATE_FILE}`, property);
      } else {
        // In the private file, a stray word may be half of a secret.
        const key = file === PUBLIC_FILE ? ` ${quote(property.key)}` : "";
        this.report(
          "error",
          "unknown-key",
          `unknown key${key}`,
          didYouMean(property.key, this.knownKeys) ?? hint,
          property,
        );
      }
    }
  }
}
