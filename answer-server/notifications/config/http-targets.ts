import { messageOf } from "../../../schemas/diagnostic.js";
import { compileRequestPart, type Embedding, type RequestPart } from "../templates/request.js";
import { PRIVATE_FILE, type SectionReader } from "./section-reader.js";
import type { Property } from "./sections.js";
import { BadValue, type NamedValue, oneOf, parseBase64, parseHttpUrl, parseNamedValue, parseText } from "./values.js";

export interface GotifyTarget {
  type: "gotify";
  server: string;
  token: string;
}

export interface WebhookTarget {
  type: "webhook";
  method: "post" | "put" | "get";
  /** Scheme, host and port, which no template can change. */
  origin: string;
  url: RequestPart;
  headers: { name: string; value: RequestPart }[];
  body: RequestPart;
  secrets: Record<string, string>;
}

export function readGotify(reader: SectionReader, secrets: SectionReader): GotifyTarget {
  reader.optional("filter", String);
  const server = reader.required("server", parseHttpUrl) ?? "";
  return { type: "gotify", server: server.replace(/\/$/, ""), token: secrets.required("token", parseText) ?? "" };
}

function parseOrigin(url: string): string {
  const authority = /^https?:\/\/[^/?]*/i.exec(url)?.[0] ?? "";
  if (/[{}]/.test(authority))
    throw new BadValue("a placeholder stands in the host", "put placeholders after the first slash of the path");
  if (authority.includes("@"))
    throw new BadValue("the URL holds a login", "send it in an Authorization header, from a secret");
  return new URL(parseHttpUrl(authority)).origin;
}

function parseHeader(text: string): NamedValue {
  const { name, value } = parseNamedValue(text);
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
    throw new BadValue("this is not a header's name", "use letters, digits and dashes");
  if (/^(content-length|transfer-encoding|connection)$/i.test(name))
    throw new BadValue("this header is set for you", "remove the line");
  if (/[\r\n]/.test(value))
    throw new BadValue("the value holds a line end", "encode it with printf %s: echo adds a line end");
  return { name, value };
}

function bodyEmbedding(body: string, headers: readonly NamedValue[]): Embedding {
  const type = headers.find(({ name }) => name.toLowerCase() === "content-type")?.value ?? "";
  if (/json/i.test(type) || /^\s*(\[\s*)?\{\s*"/.test(body)) return "json";
  return /x-www-form-urlencoded/i.test(type) ? "url" : "text";
}

function readSecrets(secrets: SectionReader): Record<string, string> {
  const values: Record<string, string> = Object.create(null);
  secrets.list("secret", (text, property) => {
    const { name, value } = parseNamedValue(text);
    if (name in values) throw new BadValue("an earlier secret has this name", "keep one");
    if (value.endsWith("\n"))
      secrets.report(
        "warning",
        "secret-line-end",
        "the secret ends with a line end",
        "encode it with printf %s",
        property,
      );
    values[name] = value;
  });
  return values;
}

export function readWebhook(reader: SectionReader, secretReader: SectionReader): WebhookTarget | undefined {
  const secrets = readSecrets(secretReader);
  reader.list("secret", (_, property) =>
    reader.report("warning", "public-secret", "a secret is not used here", `move it to ${PRIVATE_FILE}`, property),
  );

  function compile(source: string, embedding: Embedding, property: Property): RequestPart {
    let part: RequestPart;
    try {
      part = compileRequestPart(source, embedding);
    } catch (thrown) {
      throw new BadValue(messageOf(thrown), "mend the Handlebars template");
    }
    for (const name of part.secretNames.filter((used) => !(used in secrets))) {
      const hint = `add "secret name=${name},value=BASE64" under "webhook: ${reader.section.name}" in ${PRIVATE_FILE}`;
      reader.report("warning", "unknown-secret", `there is no secret ${name}, so it renders empty`, hint, property);
    }
    return part;
  }

  const address = reader.required("url", (text, at) => ({ origin: parseOrigin(text), url: compile(text, "url", at) }));
  const method = reader.required("method", oneOf(["post", "put", "get"]));
  const written: NamedValue[] = [];
  const headers = reader.list("header", (text, property) => {
    const header = parseHeader(text);
    written.push(header);
    return { name: header.name, value: compile(header.value, "header", property) };
  });
  const body = reader.optional("body", (text, property) => {
    const source = parseBase64(text);
    return compile(source, bodyEmbedding(source, written), property);
  });
  if (!address || !method) return undefined;
  return { type: "webhook", method, ...address, headers, body: body ?? compileRequestPart("", "text"), secrets };
}
