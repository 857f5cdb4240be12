import { statSync } from "node:fs";
import { shapeCheck } from "../../answer-server/site/shape.js";
import { readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, inFile, warning } from "../../schemas/diagnostic.js";
import { parseToml } from "../../schemas/toml.js";
import { Context } from "./context.js";
import { type CredentialsDefinition, CredentialsShape } from "./definition.js";
import { type Host, variableName } from "./suite.js";

const checkShape = shapeCheck(CredentialsShape);
const RESERVED = ["ADDRESS", "MAC"];
/** Keys whose values are no secret, and would be in the way if they were hidden wherever they appear. */
const PUBLIC_KEY = /^(?:user|username|realm|port)$|[-_]file$/i;

/** Reads a file of credentials into the hosts. One file can serve several suites, so other hosts only earn a warning. */
export function loadCredentials(file: string, hosts: ReadonlyMap<string, Host>): Diagnostic[] {
  const document = parseToml(readLimited(file));
  const flaws = document.value ? document.place(checkShape(document.value)) : document.diagnostics;
  if (flaws.length > 0) return inFile(file, flaws);
  const context = new Context("");
  for (const [name, credentials] of Object.entries((document.value as CredentialsDefinition).host ?? {})) {
    const [host, path] = [hosts.get(name), ["host", name]];
    if (host) host.credentials = credentials;
    else context.diagnostics.push(warning("unknown-host", path, "the suite has no such host", "check its name"));
    context.checkNames(path, credentials);
    for (const [key, value] of Object.entries(credentials)) {
      if (RESERVED.includes(variableName(key)))
        context.error("reserved-name", [...path, key], "the runner sets this", "rename it");
      if (value.includes("\0"))
        context.error("invalid-value", [...path, key], "this holds a NUL character", "remove it");
    }
  }
  if (Object.keys(document.value?.host ?? {}).length === 0) {
    context.diagnostics.push(warning("no-credentials", [], "the file has no host", "add [host.NAME] with its keys"));
  }
  if (file !== "-" && statSync(file).mode & 0o044) {
    context.diagnostics.push(
      warning("readable-credentials", [], "other users can read this file", "run chmod 600 on it"),
    );
  }
  return inFile(file, document.place(context.diagnostics));
}

/** A function that hides the hosts' secrets in a script's output. */
export function secretHider(hosts: readonly Host[]): (text: string) => string {
  const secrets = hosts
    .flatMap(({ credentials }) => Object.entries(credentials))
    .flatMap(([key, value]) => (PUBLIC_KEY.test(key) ? [] : value.split(/\r?\n/).filter((line) => line.trim())))
    .sort((a, b) => b.length - a.length);
  if (secrets.length === 0) return (text) => text;
  const pattern = new RegExp(secrets.map((secret) => secret.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|"), "g");
  return (text) => text.replace(pattern, "<redacted>");
}
