import { type Diagnostic, warning } from "../diagnostic.js";
import { type Key, keysAlong, ROOT_KEY, spellingFor } from "../keys.js";
import { FEATURES, isAtLeast, supports } from "../releases.js";
import { looseForm, quote } from "../suggest.js";
import { own } from "../values.js";
import { needsRelease, type RuleContext } from "./context.js";

/** Words from other tools, for which no spelling distance finds the installer's own. */
const OTHER_WORDS: Record<string, Record<string, string>> = {
  keyboard: { us: "en-us", en: "en-us", uk: "en-gb", gb: "en-gb", br: "pt-br", sv: "se", da: "dk", ja: "jp" },
  raid: { mirror: "raid1", stripe: "raid0", single: "raid0", raidz: "raidz-1", raid5: "raidz-1", raid6: "raidz-2" },
  source: { static: "from-answer", manual: "from-answer", fromhttp: "from-url", fromhttps: "from-url" },
  filesystem: { lvm: "ext4" },
};
const OTHER_KEYS: Record<string, string> = {
  hostname: "fqdn",
  keymap: "keyboard",
  email: "mailto",
  disks: "disk-list",
  address: "cidr",
  ip: "cidr",
  nameserver: "dns",
};

/** Whether this release has the key, and in this spelling. */
export function checkKey(key: Key, written: string, { release, respell, report }: RuleContext): void {
  const since = key.spellings.get(written) ?? key.since;
  if (!isAtLeast(release, key.since)) {
    report(
      needsRelease(
        key.path,
        quote(key.name),
        key.since,
        release,
        key.name === "root-password-hashed" ? "use `root_password`" : "remove it",
      ),
    );
  } else if (respell) {
    return;
  } else if (!isAtLeast(release, since)) {
    const fix = `write ${quote(spellingFor(key, release))} (\`answerback format --release ${release}\` does)`;
    report(needsRelease(key.path, `the spelling ${quote(written)}`, since, release, fix));
  } else if (written !== key.name && supports(release, "snake-case-deprecated")) {
    const message = `keys with underscores are deprecated since ${FEATURES["snake-case-deprecated"]}`;
    report(warning("deprecated-key", key.path, message, `write ${quote(key.name)} (\`answerback format\` does)`));
  }
}

function homesOf(name: string, parent: Key): string[] {
  const children = [...new Set(parent.children?.values())];
  return children.flatMap((key) =>
    key.path.length > 1 && looseForm(key.name) === name ? [parent.path.join(".")] : homesOf(name, key),
  );
}

function betterHint({ code, path, hint }: Diagnostic, found: unknown): string | undefined {
  const name = String(path.at(-1));
  const parent = keysAlong(path.slice(0, -1)).at(-1) ?? ROOT_KEY;
  if (code === "invalid-value") {
    const word = own(own(OTHER_WORDS, name), looseForm(String(found)));
    return word && parent.children?.get(name)?.schema.enum?.includes(word) ? `did you mean ${quote(word)}?` : hint;
  }
  if (code !== "unknown-key") return hint;
  if (parent.children?.has(name.split(".", 1)[0] ?? ""))
    return "remove the quotes around the key, so that its dot separates two names";
  const other = own(OTHER_KEYS, looseForm(name));
  if (other && parent.children?.has(other)) return `did you mean ${quote(other)}?`;
  const homes = homesOf(looseForm(name), ROOT_KEY);
  return homes.length === 0 || homes.includes(parent.path.join("."))
    ? hint
    : `move it to ${homes.map((home) => `[${home}]`).join(" or ")}`;
}

/** Adds what is known of this format's usual slips to a shape error about the value `found`. */
export function withAnswerHint(diagnostic: Diagnostic, found: unknown): Diagnostic {
  const hint = betterHint(diagnostic, found);
  return hint ? { ...diagnostic, hint } : diagnostic;
}
