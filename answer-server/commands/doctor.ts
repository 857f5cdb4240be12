import { isIP } from "node:net";
import { type Command, Option } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { type AddressedLink, addressedLinks } from "../../fetch-answer/discovery/links.js";
import { hasErrors } from "../../schemas/diagnostic.js";
import { parseMac } from "../../schemas/mac.js";
import { defined } from "../../schemas/values.js";
import { sketchRequest } from "../answering/request.js";
import { parseDomain } from "../netboot/config/formats.js";
import { discover } from "../netboot/doctor/discover.js";
import type { Report } from "../netboot/doctor/report.js";
import { type Question, tryServer } from "../netboot/doctor/server.js";
import { findLink } from "../netboot/interface.js";
import { readRequestFile } from "./request-file.js";

/** Stands for a machine with no network of its own. It is locally administered, so no NIC has it. */
const NO_MAC = "02:00:00:00:00:01";

interface Options {
  interface?: string;
  domain?: string;
  dnsServer?: string;
  url?: string;
  certFingerprint?: string;
  token?: string;
  mac?: string;
  request?: string;
  json?: boolean;
}

function checkOptions({ url, certFingerprint, mac, dnsServer, domain }: Options, command: Command): void {
  if (certFingerprint !== undefined && url === undefined) command.error("error: --cert-fingerprint goes with --url");
  if (mac !== undefined && !parseMac(mac))
    command.error("error: --mac is no MAC address; write it like bc:24:11:00:00:01");
  if (dnsServer !== undefined && !isIP(dnsServer)) command.error("error: --dns-server is no IP address");
  if (domain !== undefined && !parseDomain(domain)) command.error("error: --domain is no domain name");
}

function questionOf({ request, mac, token }: Options, links: readonly AddressedLink[]): Question {
  const macs = mac ? [mac] : links.map((link) => link.mac);
  const { info } = request ? readRequestFile(request) : sketchRequest({ macs: macs.length > 0 ? macs : [NO_MAC] });
  return { info, isMeant: Boolean(request ?? mac), token: token?.trim() || undefined };
}

async function doctor(options: Options, command: Command): Promise<void> {
  checkOptions(options, command);
  const links = options.interface ? [await findLink(options.interface)] : addressedLinks("IPv4");
  const question = questionOf(options, links);
  const report: Report = { findings: [], diagnostics: [] };
  const { url, certFingerprint: fingerprint, dnsServer, domain } = options;
  const resolver = defined({
    servers: dnsServer ? [dnsServer] : undefined,
    domains: domain ? [parseDomain(domain) ?? domain] : undefined,
  });
  const servers =
    url === undefined ? await discover(links, resolver, report) : [{ url, fingerprint, source: "the command line" }];
  // A token is for the server that the installer would ask, not for every one that is named.
  for (const [index, server] of servers.entries())
    await tryServer(server, index === 0 ? question : { ...question, token: undefined }, report);

  const ok = !hasErrors(report.diagnostics);
  if (!ok) process.exitCode = 1;
  if (options.json) return printJson({ ok, ...report });
  if (report.findings.length > 0) print(formatTable(report.findings.map(({ step, message }) => [step, message])));
  printDiagnostics(report.diagnostics);
}

export function define(command: Command): void {
  command
    .option("--interface <name>", "ask DHCP here (default: every interface with an IPv4 address)")
    .option("--domain <name>", "look for the TXT records here (default: the search domains from DHCP)")
    .option("--dns-server <address>", "ask this name server (default: those from DHCP)")
    .addOption(
      new Option("--url <url>", "skip discovery, like an ISO that has a URL").conflicts(["domain", "dnsServer"]),
    )
    .option("--cert-fingerprint <sha256>", "the pin for --url")
    .addOption(new Option("--token <name:secret>", "the token that your ISOs carry").env("ANSWERBACK_TOKEN"))
    .addOption(new Option("--mac <mac>", "ask for this machine, and fail if it is refused").conflicts("request"))
    .option("--request <file>", "likewise, from what `system-info` prints; - for standard input")
    .option("--json", "print JSON")
    .action(doctor);
}
