import type { Command } from "commander";
import { formatTable, print, printDiagnostics, printJson } from "../../assistant/cli/output.js";
import { printable } from "../../schemas/diagnostic.js";
import { formatSize } from "../../schemas/size.js";
import { ISO_FOLDER } from "../media/library.js";
import { type ImageOptions, mediaOf } from "../media/media.js";
import { expiryArgument } from "./expiry-argument.js";
import { formatTime, type SiteOptions, siteOptions, withSite } from "./site-options.js";

interface UrlOptions extends SiteOptions, Pick<ImageOptions, "agent" | "serialConsole"> {
  machine?: string;
  expires?: number;
}

function list(options: SiteOptions): Promise<void> {
  return withSite({ ...options, readOnly: true }, async (workspace) => {
    const media = mediaOf(workspace);
    const isos = media.list();
    const diagnostics = media.library.scan().problems.map((problem) => ({ ...problem, severity: "warning" as const }));
    if (options.json) return printJson({ isos, diagnostics });
    const rows = isos.map((iso) => [iso.name, `${iso.productName} ${iso.version}`, iso.release, formatSize(iso.size)]);
    print(
      rows.length > 0
        ? formatTable([["NAME", "PRODUCT", "ANSWER FORMAT", "SIZE"], ...rows])
        : `The site has no usable ISO. Put a stock installer ISO into ${ISO_FOLDER}/.`,
    );
    printDiagnostics(diagnostics);
  });
}

function url(iso: string | undefined, options: UrlOptions): Promise<void> {
  const { machine, agent, serialConsole, expires } = options;
  const lifetime = expires === undefined ? undefined : expires - Date.now();
  return withSite(options, async (workspace) => {
    const link = await mediaOf(workspace).link({ iso, machine, agent, serialConsole, lifetime });
    if (options.json) return printJson({ ok: true, ...link, expires: formatTime(link.expires) });
    printDiagnostics(link.diagnostics);
    const effect = link.machine
      ? `holds the answer of ${link.machine.name}, and erases any machine that boots it`
      : "asks this server for its answer";
    process.stderr.write(
      `${printable(`This ${link.iso} ${effect}.`)} The link works until ${formatTime(link.expires)}.\n`,
    );
    print(link.url);
  });
}

export function define(command: Command): void {
  siteOptions(command.command("list").description("list the stock ISOs in isos/")).action(list);
  siteOptions(command.command("url").description("print a link to an ISO that is prepared as it is downloaded"))
    .argument("[iso]", "its name in isos/ (default: that of the profile or the settings, or the only one)")
    .option("--machine <name>", "embed this machine's answer; a name, MAC, serial or UUID")
    .option("--expires <when>", "a span such as 12h or 30d, or a date (default: 24h)", expiryArgument)
    .option("--agent", "fetch with answerback-fetch")
    .option("--no-agent", "keep the stock fetcher, whatever the settings say")
    .option("--serial-console", "show the installation on the first serial port")
    .action(url);
}
