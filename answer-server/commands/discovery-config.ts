import { type Command, Option } from "commander";
import { printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { type Diagnostic, Failure, hasErrors, warning } from "../../schemas/diagnostic.js";
import { discoveryConfig } from "../netboot/announce.js";
import { checkNetbootSettings } from "../netboot/check.js";
import { DISCOVERY_TARGETS, type DiscoveryTarget } from "../netboot/config/formats.js";
import { isOrigin, URL_HINT } from "../site/settings.js";
import type { Site } from "../site/site.js";
import { type SiteOptions, siteOptions, withSite } from "./site-options.js";

interface Options extends SiteOptions {
  for: DiscoveryTarget;
  url?: string;
  domain?: string;
}

function caveats({ settings, policy }: Site, url: string, isGiven: boolean): Diagnostic[] {
  const found: Diagnostic[] = [];
  if (!isGiven && !settings.server?.url)
    found.push(
      warning(
        "url-guessed",
        [],
        `the settings name no URL, so this assumes that machines reach ${url}`,
        "set `url` under [server], or pass --url",
      ),
    );
  if (policy.requireToken && !settings.discovery?.["announce-token"])
    found.push(
      warning(
        "token-not-announced",
        [],
        "a token is required and this URL has none, so it serves only ISOs of 9.2 or later that carry one",
        "set `announce-token = true` under [discovery] to show a token to everyone on that network",
      ),
    );
  return found;
}

function printConfig(site: string | undefined, options: Options, command: Command): Promise<void> {
  if (options.url !== undefined && !isOrigin(options.url)) command.error(`error: --url: ${URL_HINT}`);
  // Not read-only: before the first start, the certificate and the token are made here, and the server keeps them.
  return withSite({ ...options, site: site ?? options.site }, async (workspace) => {
    const problems = checkNetbootSettings(workspace.folder, workspace.site());
    if (hasErrors(problems)) throw new Failure(problems);
    const url = options.url?.replace(/\/$/, "") ?? workspace.origin.url;
    const origin = { url, fingerprint: url.startsWith("https:") ? workspace.certificate?.fingerprint : undefined };
    const text = await discoveryConfig(workspace, options.for, { origin, domain: options.domain });
    const diagnostics = caveats(workspace.site(), url, options.url !== undefined);
    if (options.json) return printJson({ ok: true, for: options.for, text, diagnostics });
    process.stdout.write(text);
    printDiagnostics(diagnostics);
  });
}

export function define(command: Command): void {
  siteOptions(command)
    .argument("[site]", "the same as --site")
    .addOption(
      new Option("--for <program>", "your DHCP or DNS server").choices(DISCOVERY_TARGETS).makeOptionMandatory(),
    )
    .option("--url <url>", "the server as machines reach it (default: `url` under [server])")
    .option("--domain <name>", "the search domain, for the TXT records (default: `domain` under [discovery])")
    .action(printConfig);
}
