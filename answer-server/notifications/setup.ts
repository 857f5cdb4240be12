import { existsSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { asFailure, readLimited } from "../../fetch-answer/files.js";
import { type Diagnostic, error, warning } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import type { Workspace } from "../services.js";
import { isStray, SETTINGS_FILE } from "../site/layout.js";
import { type Config, parseConfig } from "./config/config.js";
import { PRIVATE_FILE, PUBLIC_FILE } from "./config/section-reader.js";
import { isMailAddress } from "./config/values.js";
import type { NotificationSettings } from "./model.js";
import { parseProxy } from "./targets/proxy.js";
import { compileOverrides, type Overrides, TEMPLATE_FOLDER } from "./templates/messages.js";

/** All that a site says about notifications. */
export interface Setup extends Config {
  overrides: Overrides;
  proxy: string | undefined;
  /** One of the two files could not be read, so that nothing can be routed or sent as it was meant. */
  unreadable: boolean;
}

function templateNames(folder: string): string[] {
  try {
    return readdirSync(join(folder, TEMPLATE_FOLDER)).filter((name) => name.endsWith(".hbs") && !isStray(name));
  } catch {
    return [];
  }
}

/** Differs after any change to the files. */
export function setupStamp(folder: string): string {
  const files = [PUBLIC_FILE, PRIVATE_FILE, ...templateNames(folder).map((name) => `${TEMPLATE_FOLDER}/${name}`)];
  const stamps = files.map((file) => {
    try {
      const { ino, size, ctimeMs } = statSync(join(folder, file));
      return [file, ino, size, ctimeMs];
    } catch {
      return [file];
    }
  });
  return JSON.stringify(stamps);
}

/** Empty for a missing file, and undefined for one that cannot be read. */
function readText(folder: string, file: string, diagnostics: Diagnostic[]): string | undefined {
  try {
    const { text, encoding } = decodeText(readLimited(join(folder, file)));
    if (encoding === "windows-1252") {
      const finding = warning(
        "not-utf-8",
        [],
        "the file is not UTF-8, and was read as Windows-1252",
        "save it as UTF-8",
      );
      diagnostics.push({ ...finding, file });
    }
    return text;
  } catch (thrown) {
    const findings = asFailure(thrown).diagnostics;
    if (findings[0]?.code === "not-found") return "";
    diagnostics.push(...findings.map((finding) => ({ ...finding, file })));
    return undefined;
  }
}

/** What is wrong on this host, though the files are sound. */
function hostWarnings(folder: string, { targets, matchers }: Config, privateText: string | undefined): Diagnostic[] {
  const findings: Diagnostic[] = [];
  const privateMode = statSync(join(folder, PRIVATE_FILE), { throwIfNoEntry: false })?.mode ?? 0;
  if (privateText?.trim() && privateMode & 0o007) {
    const finding = warning("secrets-exposed", [], "every user of this host can read it", `chmod 600 ${PRIVATE_FILE}`);
    findings.push({ ...finding, file: PRIVATE_FILE });
  }
  for (const { name, line, disabled, endpoint } of targets.values()) {
    const user = matchers.find((matcher) => !matcher.disabled && matcher.logic?.targets.includes(name));
    if (disabled || !user || endpoint?.type !== "sendmail" || existsSync(endpoint.program)) continue;
    const builtIn = user.line === undefined;
    const message = `the ${builtIn ? "built-in " : ""}matcher ${user.name} sends here, but there is no ${endpoint.program}`;
    const hint = builtIn
      ? `install a mail system, or replace the matcher: give one of your own the name ${user.name}`
      : "install a mail system such as postfix, or use an smtp target";
    const position = { line: line ?? user.line ?? 1, column: 1 };
    findings.push({ ...warning("no-sendmail", [name], message, hint), file: PUBLIC_FILE, position });
  }
  return findings;
}

function checkSettings({ proxy, users = {}, "from-address": from }: NotificationSettings): Diagnostic[] {
  const findings: Diagnostic[] = [];
  const refuse = (path: string[], message: string, hint: string): void =>
    void findings.push({ ...error("invalid-value", ["notifications", ...path], message, hint), file: SETTINGS_FILE });
  if (proxy && !parseProxy(proxy))
    refuse(["proxy"], "this is no HTTP proxy", "write [http://][USER:PASSWORD@]HOST[:PORT]");
  const addresses = Object.entries(users).map(([user, address]) => ({ path: ["users", user], address }));
  for (const { path, address } of [...addresses, { path: ["from-address"], address: from ?? "root" }])
    if (!isMailAddress(address)) refuse(path, "this is not one mail address", "write it like ops@example.com");
  return findings;
}

/** Never throws: what is wrong is in `diagnostics`, under paths relative to `folder`. */
export function loadSetup(folder: string, settings: NotificationSettings = {}): Setup {
  const unread: Diagnostic[] = [];
  const [publicText, privateText] = [PUBLIC_FILE, PRIVATE_FILE].map((file) => readText(folder, file, unread));
  const unreadable = publicText === undefined || privateText === undefined;
  const sendmail = settings.sendmail && resolve(folder, settings.sendmail);
  const config = unreadable ? parseConfig("", "") : parseConfig(publicText, privateText, { ...settings, sendmail });
  const sources = templateNames(folder).flatMap((name): [string, string][] => {
    const text = readText(folder, `${TEMPLATE_FOLDER}/${name}`, unread);
    return text === undefined ? [] : [[name, text]];
  });
  const { overrides, diagnostics: ofTemplates } = compileOverrides(new Map(sources));
  const ofHost = unreadable ? [] : hostWarnings(folder, config, privateText);
  const diagnostics = [...unread, ...config.diagnostics, ...ofTemplates, ...ofHost, ...checkSettings(settings)];
  return { ...config, diagnostics, overrides, proxy: settings.proxy, unreadable };
}

/** As the files are now. */
export function setupOf({ folder, site }: Pick<Workspace, "folder" | "site">): Setup {
  return loadSetup(folder, site().settings.notifications);
}
