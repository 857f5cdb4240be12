/** A value that cannot be read. Its message never quotes a value that may be secret. */
export class BadValue extends Error {
  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

export const NAME = /^[A-Za-z0-9_][A-Za-z0-9._-]*$/;

export function isSectionName(text: string): boolean {
  return text.length >= 2 && text.length <= 32 && NAME.test(text);
}

export function parseText(text: string): string {
  if (text === "") throw new BadValue("the value is empty", "give a value, or remove the line");
  if (/\p{Cc}/u.test(text)) throw new BadValue("the value holds a control character", "remove it");
  return text;
}

export function parseBoolean(text: string): boolean {
  if (/^(1|on|yes|true)$/i.test(text)) return true;
  if (/^(0|off|no|false)$/i.test(text)) return false;
  throw new BadValue("this is neither true nor false", "write true or false, with nothing after it");
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): (text: string) => Choice {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text);
    if (choice) return choice;
    throw new BadValue("this is not a known value", `write one of these, in lower case: ${choices.join(", ")}`);
  };
}

export function parsePort(text: string): number {
  const port = /^\d{1,5}$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65_535) throw new BadValue("this is not a port", "write a number from 1 to 65535");
  return port;
}

/** A mail address or a local account. Anything that could read as an option, a program or a list is refused. */
export function isMailAddress(text: string): boolean {
  return text.length <= 254 && /^(?![-|/])[^\s\p{Cc}<>(),;:"\\@]+(@[^\s\p{Cc}<>(),;:"\\@]+)?$/u.test(text);
}

export function parseMailAddress(text: string): string {
  if (isMailAddress(text)) return text;
  throw new BadValue("this is not one mail address", "write one plain address a line, such as ops@example.com");
}

export function parseHttpUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:\/\//i.test(text)) throw new BadValue("this is not a URL", "start with https:// or http://");
  return text;
}

export function parseBase64(text: string): string {
  const digits = text.replace(/={1,2}$/, "");
  const hint = "encode the text with: printf %s 'TEXT' | base64 -w0";
  if (/[^A-Za-z0-9+/]/.test(digits) || digits.length % 4 === 1) throw new BadValue("the value is not base64", hint);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(Buffer.from(digits, "base64"));
  } catch {
    throw new BadValue("the base64 value does not decode to UTF-8 text", hint);
  }
}

export interface NamedValue {
  name: string;
  value: string;
}

/** `name=N,value=BASE64`, in either order, each half perhaps in double quotes. */
export function parseNamedValue(text: string): NamedValue {
  const malformed = (): BadValue => new BadValue("this is not a name and a value", "write name=NAME,value=BASE64");
  const item = /\s*(name|value)=(?:"((?:[^"\\]|\\["\\n])*)"|([^",]*))(?:,|$)/y;
  const items = new Map<string, string>();
  while (item.lastIndex < text.length) {
    const [, key, quoted, plain = ""] = item.exec(text) ?? [];
    if (!key || items.has(key)) throw malformed();
    items.set(key, quoted?.replace(/\\(.)/g, (_, escaped) => (escaped === "n" ? "\n" : escaped)) ?? plain.trim());
  }
  const name = items.get("name");
  if (!name) throw malformed();
  return { name, value: parseBase64(items.get("value") ?? "") };
}
