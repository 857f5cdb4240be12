import { type Command, Option } from "commander";
import { printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { Failure, hasErrors } from "../../schemas/diagnostic.js";
import { discoveryCaveats, discoveryConfig } from "../netboot/announce.js";
import { checkNetbootSettings } from "../netboot/check.js";
import { DISCOVERY_TARGETS, type DiscoveryTarget } from "../netboot/config/formats.js";
import { isOrigin, URL_HINT } from "../site/settings.js";
import { type SiteOptions, siteOptions, withSite } from "./site-options.js";

interface Options extends SiteOptions {
  for: DiscoveryTarget;
  url?: string;
  domain?: string;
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
    const diagnostics = discoveryCaveats(workspace.site(), url, options.url !== undefined);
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
