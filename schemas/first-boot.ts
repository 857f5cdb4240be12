import { type Diagnostic, error } from "./diagnostic.js";
import { decodeText } from "./text.js";

const MAX_FIRST_BOOT_BYTES = 1024 * 1024;

/** What would keep a first-boot script from being installed or from starting. */
export function checkFirstBootScript(script: Uint8Array): Diagnostic[] {
  if (script.length > MAX_FIRST_BOOT_BYTES)
    return [
      error(
        "too-large",
        [],
        "the script is over the installer's limit of 1 MiB",
        "let a small script download the rest",
      ),
    ];
  const { text, encoding } = decodeText(script);
  const atStart = (code: string, message: string, hint: string): Diagnostic[] => [
    { ...error(code, [], message, hint), position: { line: 1, column: 1 } },
  ];
  if (!text.startsWith("#!"))
    return atStart("script-without-shebang", "the script does not start with #!", "make #!/bin/bash its first line");
  if (encoding.startsWith("utf-16") || script[0] !== text.charCodeAt(0)) {
    const cause = encoding.startsWith("utf-16") ? "is UTF-16" : "starts with a byte-order mark";
    return atStart(
      "wrong-encoding",
      `the script ${cause}, which hides its #! line`,
      "save it as UTF-8 without a byte-order mark",
    );
  }
  if (/^[^\n]*\r/.test(text))
    return atStart(
      "script-with-crlf",
      "the script has CRLF line ends, so its interpreter will not be found",
      "save it with LF line ends",
    );
  return [];
}
