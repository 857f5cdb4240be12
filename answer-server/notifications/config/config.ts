import { type Diagnostic, error, warning } from "../../../schemas/diagnostic.js";
import type { NotificationSettings } from "../model.js";
import { type GotifyTarget, readGotify, readWebhook, type WebhookTarget } from "./http-targets.js";
import { readSendmail, readSmtp, type SendmailTarget, type SmtpTarget } from "./mail-targets.js";
import { type MatcherLogic, readMatcher } from "./matcher.js";
import { PRIVATE_FILE, PUBLIC_FILE, SectionReader } from "./section-reader.js";
import { parseSections, type Section, type SectionType } from "./sections.js";
import { BadValue, parseBoolean } from "./values.js";

export type Endpoint = SendmailTarget | SmtpTarget | GotifyTarget | WebhookTarget;

interface Entry {
  name: string;
  comment?: string;
  disabled: boolean;
  /** In the public file; a built-in has none. */
  line?: number;
}

export interface Target extends Entry {
  type: Endpoint["type"];
  /** Absent when the target's sections have errors. Its notifications then wait until they are mended. */
  endpoint?: Endpoint;
}

export interface Matcher extends Entry {
  /** Absent when the section has errors. It then matches nothing. */
  logic?: MatcherLogic;
}

export interface Config {
  targets: ReadonlyMap<string, Target>;
  matchers: readonly Matcher[];
  diagnostics: readonly Diagnostic[];
}

const BUILT_INS = "sendmail: mail-to-root\n\tmailto-user root@pam\n\nmatcher: default-matcher\n\ttarget mail-to-root\n";
const MAX_SECTIONS = 1000;
const MAX_DIAGNOSTICS = 100;
const WITH_SECRETS: readonly SectionType[] = ["smtp", "gotify", "webhook"];

function parseComment(text: string): string {
  if ([...text].length <= 128 && !/\p{Cc}/u.test(text)) return text;
  throw new BadValue(
    "the comment is over 128 characters, or holds a control character",
    "use a line that starts with #",
  );
}

function readEntry(reader: SectionReader, builtIn: boolean): Entry {
  const { name, line } = reader.section;
  const comment = reader.optional("comment", parseComment);
  reader.optional("origin", String);
  const disabled = reader.optional("disable", parseBoolean) ?? false;
  return { name, disabled, ...(comment ? { comment } : {}), ...(builtIn ? {} : { line }) };
}

function readEndpoint(
  reader: SectionReader,
  secrets: SectionReader,
  settings: NotificationSettings,
): Endpoint | undefined {
  switch (reader.section.type) {
    case "sendmail":
      return readSendmail(reader, settings);
    case "smtp":
      return readSmtp(reader, secrets, settings);
    case "gotify":
      return readGotify(reader, secrets);
    default:
      return readWebhook(reader, secrets);
  }
}

function strayPrivateSection({ type, name, file, line }: Section): Diagnostic {
  const finding = WITH_SECRETS.includes(type)
    ? warning("unused-secrets", [name], `${PUBLIC_FILE} has no ${type} of this name`, "give both one type and name")
    : error("no-secrets-allowed", [name], `a ${type} has no private section`, `move it to ${PUBLIC_FILE}`);
  return { ...finding, file, position: { line, column: 1 } };
}

function inOrder(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const rank = ({ file, position }: Diagnostic): number => (file === PRIVATE_FILE ? 1e9 : 0) + (position?.line ?? 0);
  const errorsFirst = diagnostics.toSorted((a, b) => a.severity.localeCompare(b.severity));
  return errorsFirst.slice(0, MAX_DIAGNOSTICS).sort((a, b) => rank(a) - rank(b));
}

/** Reads the two files' text. Whatever is sound is kept, whatever else they hold. */
export function parseConfig(publicText: string, privateText: string, settings: NotificationSettings = {}): Config {
  const written = parseSections(publicText, PUBLIC_FILE);
  const secret = parseSections(privateText, PRIVATE_FILE);
  const diagnostics = written.diagnostics.concat(secret.diagnostics);
  const own = [...written.sections.values()];
  const surplus = own.splice(MAX_SECTIONS)[0];
  if (surplus) {
    const finding = error("too-many-sections", [], `only the first ${MAX_SECTIONS} sections are read`, "remove some");
    diagnostics.unshift({ ...finding, file: PUBLIC_FILE, position: { line: surplus.line, column: 1 } });
  }
  // A site that says nothing about notifications sends none.
  const builtIns = [...parseSections(own.length > 0 ? BUILT_INS : "", PUBLIC_FILE).sections.values()].filter(
    ({ name }) => !written.sections.has(name),
  );
  const readers = [...own, ...builtIns].map((section) => new SectionReader(section, diagnostics));

  const targets = new Map<string, Target>();
  for (const reader of readers) {
    const { type, name } = reader.section;
    if (type === "matcher") continue;
    const paired = secret.sections.get(name);
    const found = paired?.type === type && WITH_SECRETS.includes(type) && secret.sections.delete(name);
    const absent: Section = { type, name, file: PRIVATE_FILE, line: 1, properties: [], damaged: false };
    const secrets = new SectionReader(found ? paired : absent, diagnostics);
    const entry = readEntry(reader, builtIns.includes(reader.section));
    const endpoint = readEndpoint(reader, secrets, settings);
    reader.finish();
    secrets.finish();
    targets.set(name, { ...entry, type, ...(endpoint && reader.sound && secrets.sound ? { endpoint } : {}) });
  }

  const matchers = readers
    .filter(({ section }) => section.type === "matcher")
    .map((reader): Matcher => {
      const entry = readEntry(reader, builtIns.includes(reader.section));
      const logic = readMatcher(reader, (name) => targets.has(name));
      reader.finish();
      return reader.sound ? { ...entry, logic } : entry;
    });
  const strays = [...secret.sections.values()].map(strayPrivateSection);
  return { targets, matchers, diagnostics: inOrder(diagnostics.concat(strays)) };
}
