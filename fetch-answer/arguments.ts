import { failure } from "../schemas/diagnostic.js";
import { DEFAULT_PARTITION_LABEL, type FetchMode } from "../schemas/mode-file.js";
import { defined } from "../schemas/values.js";

export const USAGE = `Usage: answerback-fetch [--deadline SECONDS] [SOURCE]

Fetches the answer for a Proxmox installer, checks it, and prints it.
Without a source, /cdrom/auto-installer-mode.toml names it.

Sources:
  iso                               /cdrom/answer.toml
  partition [LABEL]                 answer.toml on the partition with this label (default: ${DEFAULT_PARTITION_LABEL})
  http [URL] [FINGERPRINT] [TOKEN]  an answer server; "" leaves a value out. Without a URL, the
                                    kernel command line, DHCP and DNS are asked for one

Options:
  --deadline SECONDS  how long to keep trying (default: 600); 0 tries once
  -V, --version       print the version
  -h, --help          print this help
`;

export type Invocation =
  { action: "help" } | { action: "version" } | { action: "fetch"; source?: FetchMode; deadline?: number };

export const DEFAULT_DEADLINE_SECONDS = 600;

export function parseDeadline(text: string | undefined, place: string): number {
  if (/^\d{1,7}(\.\d+)?$/.test(text ?? "")) return Number(text);
  throw failure("invalid-deadline", `${place} takes a number of seconds`, "for half an hour, give 1800");
}

/** No message quotes a word, since any of them may be a token in the wrong place. */
function parseSource([name = "", ...values]: readonly string[]): FetchMode {
  const mode = name.toLowerCase();
  const [first, second, third] = values.map((value) => value || undefined);
  if (mode === "iso" && values.length === 0) return { mode };
  if (mode === "partition" && values.length <= 1) return { mode, label: first ?? DEFAULT_PARTITION_LABEL };
  if (mode === "http" && values.length <= 3) return defined({ mode, url: first, fingerprint: second, token: third });
  throw failure(
    "usage",
    "the arguments must be `iso`, `partition [LABEL]` or `http [URL] [FINGERPRINT] [TOKEN]`",
    "see --help",
  );
}

export function parseArguments(args: readonly string[]): Invocation {
  const words: string[] = [];
  let deadline: number | undefined;
  for (let index = 0; index < args.length; index++) {
    const word = args[index] ?? "";
    if (word === "-h" || word === "--help") return { action: "help" };
    if (word === "-V" || word === "--version") return { action: "version" };
    if (word === "--deadline") deadline = parseDeadline(args[++index], word);
    else if (word.startsWith("--deadline=")) deadline = parseDeadline(word.slice("--deadline=".length), "--deadline");
    // Only a token, the fourth word, may start with dashes.
    else if (word.startsWith("--") && words.length !== 3)
      throw failure("usage", "the only options are --deadline, --version and --help", "see --help");
    else words.push(word);
  }
  return defined({ action: "fetch" as const, source: words.length > 0 ? parseSource(words) : undefined, deadline });
}
