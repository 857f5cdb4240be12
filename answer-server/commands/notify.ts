import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { readLimited } from "../../fetch-answer/files.js";
import { error, Failure, warning } from "../../schemas/diagnostic.js";
import { decodeText } from "../../schemas/text.js";
import { deliverNow } from "../notifications/queue/courier.js";
import { wakeLanes } from "../notifications/queue/lanes.js";
import { DELIVERY_STATES, type DeliveryState } from "../notifications/queue/tables.js";
import { addRecipe, RECIPES, type Service } from "../notifications/recipes.js";
import { findTarget, listDeliveries, listTargets, type TargetStatus, testTarget } from "../notifications/status.js";
import { defineEvents, defineExplain } from "./notify-explain.js";
import { defineAuthorize, defineRefresh } from "./notify-oauth.js";
import { openNotifySite } from "./notify-site.js";
import { formatTime, type SiteOptions, siteFolder, siteOptions } from "./site-options.js";

const RETRY_MS = 60_000;

async function test(name: string, options: SiteOptions): Promise<void> {
  const { setup, withStore } = openNotifySite(options);
  if (!findTarget(setup, name).endpoint) throw new Failure(setup.diagnostics);
  const result = await withStore((store) => testTarget(store, setup, name));
  const diagnostics = [
    ...setup.diagnostics.filter(({ path, severity }) => path[0] === name && severity === "warning"),
    ...result.warnings.map((problem) => warning("partly-sent", [name], problem)),
  ];
  if (result.error !== null) throw new Failure([...diagnostics, error("not-sent", [name], result.error)]);
  if (options.json) return printJson({ ok: true, target: name, diagnostics });
  printDiagnostics(diagnostics);
  print(`${name} took the test notification.`);
}

function formatTargets(targets: readonly TargetStatus[]): string {
  if (targets.length === 0) return "The site has no targets, so nothing is sent.";
  const rows = targets.map(({ name, type, state, queued, destination, error: cause }) => [
    name,
    type,
    state,
    String(queued),
    destination ?? "",
    cause ?? "",
  ]);
  return formatTable([["NAME", "TYPE", "STATE", "QUEUED", "TO", "LAST ERROR"], ...rows]);
}

async function showTargets(options: SiteOptions): Promise<void> {
  const { setup, withStore } = openNotifySite(options);
  const targets = await withStore(({ db }) => listTargets(db, setup));
  if (options.json) return printJson({ targets, diagnostics: setup.diagnostics });
  printDiagnostics(setup.diagnostics);
  print(formatTargets(targets));
}

async function showDeliveries(
  options: SiteOptions & { limit: number; target?: string; state?: DeliveryState },
): Promise<void> {
  const deliveries = await openNotifySite(options).withStore(({ db }) => listDeliveries(db, options));
  if (options.json) return printJson({ deliveries });
  const rows = deliveries.map(({ at, type, fields, target, state, attempts, error: cause }) => [
    formatTime(Date.parse(at)),
    type,
    fields.hostname ?? fields.serial ?? fields.mac ?? fields.pool ?? "",
    target,
    state,
    String(attempts),
    cause ?? "",
  ]);
  print(formatTable([["TIME", "EVENT", "ABOUT", "TARGET", "STATE", "ATTEMPTS", "ERROR"], ...rows]));
}

async function retry(name: string | undefined, options: SiteOptions): Promise<void> {
  const { setup, withStore } = openNotifySite(options);
  const names = name === undefined ? [...setup.targets.keys()] : [findTarget(setup, name).name];
  const targets = await withStore(async (store) => {
    await wakeLanes(store, names);
    await deliverNow(store, setup, names, RETRY_MS);
    return (await listTargets(store.db, setup)).filter((target) => names.includes(target.name));
  });
  const ok = targets.every(({ queued, error: cause }) => queued === 0 || cause === null);
  if (!ok) process.exitCode = 1;
  if (options.json) printJson({ ok, targets });
  else print(formatTargets(targets));
}

async function add(service: Service, url: string, options: SiteOptions & { name?: string }): Promise<void> {
  const target = options.name ?? service;
  const address = url === "-" ? decodeText(readLimited("-")).text.trim() : url;
  const matcher = await addRecipe(siteFolder(options.site), service, target, address);
  if (options.json) return printJson({ ok: true, target, matcher });
  print(
    `Added the target ${target}, and the matcher ${matcher}, which sends it every event until you give it rules.`,
    `Try it with: answerback notify test ${target}`,
  );
}

function limitArgument(text: string): number {
  if (/^[1-9]\d{0,5}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("write a whole number from 1 to 999999");
}

export function define(command: Command): void {
  const subcommand = (name: string): Command => siteOptions(command.command(name));
  subcommand("add")
    .description("add an ntfy, Slack or Discord target to the site's files")
    .addArgument(new Argument("<service>", "the service").choices(Object.keys(RECIPES)))
    .argument("<url>", "the topic's or webhook's URL; - reads it from standard input")
    .option("--name <name>", "the target's name (default: the service's)")
    .action(add);
  subcommand("test")
    .description("send a test to one target now, past matchers and `disable`")
    .argument("<target>", "the target's name")
    .action(test);
  defineExplain(subcommand("explain"));
  defineEvents(command.command("events"));
  subcommand("targets").description("list the targets and their state, without secrets").action(showTargets);
  subcommand("deliveries")
    .description("list recent deliveries, newest first")
    .option("--target <name>", "only this target's")
    .addOption(new Option("--state <state>", "only those in this state").choices(DELIVERY_STATES))
    .option("--limit <count>", "how many", limitArgument, 50)
    .action(showDeliveries);
  subcommand("retry")
    .description("send what is queued now, without waiting for its next attempt")
    .argument("[target]", "only this target's")
    .action(retry);
  defineAuthorize(subcommand("authorize"));
  defineRefresh(subcommand("refresh"));
}
