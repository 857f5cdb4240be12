import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { failure } from "../../schemas/diagnostic.js";
import { errorCode } from "../files.js";

export interface ProbeOptions {
  /** Where `/sys`, `/proc`, `/run`, `/etc` and `/cdrom` are looked for. Default: `/`. */
  root?: string;
}

const TOOL_PACKAGES = { udevadm: "udev", ip: "iproute2" };
const TOOL_TIMEOUT_MS = 30_000;

export function under({ root = "/" }: ProbeOptions, ...parts: string[]): string {
  return join(root, ...parts);
}

/** The trimmed text of a small system file, if it can be read. */
export function readFact(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8").trim();
  } catch {
    return undefined;
  }
}

export function readNumber(path: string): number | undefined {
  const text = readFact(path);
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The sorted names in a folder; none if it is absent. */
export function listFolder(path: string): string[] {
  try {
    return readdirSync(path).sort();
  } catch {
    return [];
  }
}

/** A system tool's output. execa is not used here: it would add a fifth of a second to each start of the agent. */
export function runTool(tool: keyof typeof TOOL_PACKAGES, args: string[]): Promise<string> {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return new Promise((resolve, reject) => {
    execFile(tool, args, { env, timeout: TOOL_TIMEOUT_MS, maxBuffer: 2 ** 26 }, (thrown, stdout, stderr) => {
      if (!thrown) resolve(stdout);
      else if (errorCode(thrown) === "ENOENT")
        reject(failure("missing-tool", `${tool} is not installed`, `install the package ${TOOL_PACKAGES[tool]}`));
      else
        reject(
          failure(
            "probe-failed",
            `\`${tool} ${args.join(" ")}\` failed: ${stderr.trim() || "it gave no reason"}`,
            "run this on the machine itself, as root",
          ),
        );
    });
  });
}
