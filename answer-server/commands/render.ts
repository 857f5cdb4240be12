import { type Command, Option } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { Failure, failure, warning } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { formatPlan } from "../../schemas/plan-text.js";
import { PRODUCTS, parseRelease } from "../../schemas/releases.js";
import { writeAnswer } from "../../schemas/write.js";
import type { Decision } from "../answering/decide.js";
import { type Explanation, explain } from "../answering/explain.js";
import { type MachineRequest, sketchRequest } from "../answering/request.js";
import { findMachine, lastRequest, lookUpMachine } from "../lifecycle/admin.js";
import { leaves } from "../site/key-paths.js";
import { readHistoryEntry } from "../storage/logs.js";
import type { Db } from "../storage/store.js";
import { readRequestFile } from "./request-file.js";
import { type SiteOptions, siteOptions, withSite } from "./site-options.js";

interface Options extends SiteOptions {
  request?: string;
  mac?: string;
  machine?: string;
  history?: string;
  source?: string;
  token?: string;
  release?: string;
  showSensitive?: boolean;
}

const SUBJECTS = ["request", "mac", "machine", "history"] as const;

async function findRequest(db: Db, { request, mac, machine, history }: Options): Promise<MachineRequest> {
  if (request) return readRequestFile(request);
  if (machine) return lastRequest(db, await findMachine(db, machine));
  if (mac) {
    if (!parseMac(mac)) throw failure("invalid-value", "--mac is no MAC address", "write it like bc:24:11:00:00:01");
    const known = await lookUpMachine(db, mac);
    return known ? lastRequest(db, known) : sketchRequest({ macs: [parseMac(mac) as string] });
  }
  const entry = /^\d{1,15}$/.test(history ?? "") ? await readHistoryEntry(db, Number(history)) : undefined;
  if (!entry)
    throw failure(
      "unknown-request",
      "the history has no such request",
      "see the numbers in `answerback machines show`",
    );
  return {
    info: JSON.parse(entry.request),
    source: entry.source,
    token: entry.token ? { name: entry.token } : undefined,
  };
}

function withOverrides(request: MachineRequest, { source, token, release }: Options): MachineRequest {
  const changed = { ...request, ...(source ? { source } : {}), ...(token ? { token: { name: token } } : {}) };
  if (!release) return changed;
  const { product = PRODUCTS.pve, diagnostics, release: known } = parseRelease(release);
  if (!known) throw new Failure(diagnostics);
  return {
    ...changed,
    info: { ...request.info, product, iso: { release: release.replace(/^\D+/, ""), isorelease: "1" } },
  };
}

function printExplanation({ rules, answer, sources, plan, diagnostics, reason, status, release }: Explanation): void {
  print(
    "Rules, in order:",
    formatTable(
      rules.map(({ rule, won, why }) => [won ? "wins" : "-", rule, why]),
      "  ",
    ),
    "",
  );
  if (answer) {
    const rows = leaves(answer).map(([path, value]) => [
      path.join("."),
      JSON.stringify(value),
      sources[path.join(".")] ?? "",
    ]);
    print(`Answer for release ${release}:`, formatTable([["KEY", "VALUE", "FROM"], ...rows], "  "));
  } else print(formatTable([[`Refused with ${status}: ${reason}`]]));
  if (plan) print("", formatPlan(plan));
  printDiagnostics([...diagnostics, ...(plan?.diagnostics ?? [])]);
}

function render(site: string | undefined, options: Options, command: Command): Promise<void> {
  if (!SUBJECTS.some((name) => options[name]))
    command.error("error: name the machine with --request, --mac, --machine or --history");
  return withSite(
    { ...options, site: site ?? options.site, readOnly: true },
    async ({ store, answering, origin, site: current }) => {
      const request = withOverrides(await findRequest(store.db, options), options);
      const [decision] = (await answering.preview([{ request, origin, assume: { armed: true } }])) as [Decision];
      const explanation = explain(current(), decision);
      const { known, claim, served } = decision;
      if (served && known?.state === "installed" && !known.armed && claim?.profile.assign.reinstall !== "always") {
        const note = warning(
          "installed",
          [],
          "the machine is installed, so it is refused until it is armed",
          `run \`answerback machines arm ${known.id}\``,
        );
        explanation.diagnostics = [...explanation.diagnostics, note];
      }
      if (!served) process.exitCode = 1;
      if (options.json)
        printJson(served && options.showSensitive ? { ...explanation, answer: served.answer } : explanation);
      else if (served && options.showSensitive) {
        printDiagnostics(explanation.diagnostics);
        process.stdout.write(writeAnswer(served.answer, served.release));
      } else printExplanation(explanation);
    },
  );
}

export function define(command: Command): void {
  const subject = (flags: string, description: string): Option => {
    const option = new Option(flags, description);
    return option.conflicts(SUBJECTS.filter((name) => name !== option.name()));
  };
  siteOptions(command)
    .argument("[site]", "the same as --site")
    .addOption(subject("--request <file>", "a request body, as `system-info` prints it; - for standard input"))
    .addOption(subject("--mac <mac>", "a machine by one of its MACs, known or not"))
    .addOption(subject("--machine <name>", "a known machine, by its last request"))
    .addOption(subject("--history <number>", "a request from the history"))
    .option("--source <address>", "as if the request came from there")
    .option("--token <name>", "as if it showed that token")
    .option("--release <release>", "as if from that ISO, such as 8.4 or pbs-4.1")
    .option("--show-sensitive", "print only the answer file, with its secrets")
    .action(render);
}
