// Checks of a first-boot script that goes onto an ISO.
import type { Answer } from "../../schemas/answer.js";
import { type Diagnostic, error, warning } from "../../schemas/diagnostic.js";
import { checkFirstBootScript } from "../../schemas/first-boot.js";
import { FEATURES, type Release, supports } from "../../schemas/releases.js";

/** Also finds CRLF below a good first line, where a shell takes the CR as a part of the last word. */
export function checkScript(script: Buffer): Diagnostic[] {
  const problems = checkFirstBootScript(script);
  const at = script.indexOf("\r\n");
  // A script that carries an archive may hold any bytes.
  if (problems.length > 0 || at < 0 || script.includes(0)) return problems;
  const position = { line: script.toString("latin1", 0, at).split("\n").length, column: 1 };
  return [
    { ...error("script-with-crlf", [], "this line ends in CRLF", "save the script with LF line ends"), position },
  ];
}

/** Whether the script and the answer, if that is embedded, fit each other and the release. */
export function checkFirstBootUse(hasScript: boolean, answer: Answer | undefined, release: Release): Diagnostic[] {
  if (hasScript && !supports(release, "first-boot")) {
    const message = `a first-boot script needs ${FEATURES["first-boot"]}; this ISO is ${release}`;
    return [error("needs-newer-release", [], message, "drop --on-first-boot, or use a newer ISO")];
  }
  const wantsScript = answer?.["first-boot"]?.source === "from-iso";
  if (wantsScript && !hasScript) {
    const message = 'the answer has [first-boot] with source = "from-iso", but the ISO would hold no script';
    return [error("first-boot-missing", [], message, "add --on-first-boot SCRIPT")];
  }
  if (answer && hasScript && !wantsScript) {
    const message = "the first-boot script will not run, as the answer does not ask for it";
    return [warning("first-boot-unused", [], message, 'add [first-boot] with source = "from-iso" to the answer')];
  }
  return [];
}
