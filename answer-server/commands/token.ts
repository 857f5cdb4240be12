import { type Command, Option } from "commander";
import { formatTable, print, printJson } from "../../assistant/cli/output.js";
import { failure } from "../../schemas/diagnostic.js";
import { didYouMean, quote } from "../../schemas/suggest.js";
import { createToken, listTokens, revokeToken } from "../access/tokens.js";
import { audited, commandActor } from "../storage/audit.js";
import { ROLES, type Role } from "../storage/tables.js";
import { expiryArgument } from "./expiry-argument.js";
import { formatTime, type SiteOptions, siteOptions, withSite } from "./site-options.js";

function create(
  name: string,
  options: SiteOptions & { role: Role; profile?: string[]; expires?: number },
  command: Command,
): Promise<void> {
  const { role, profile: profiles, expires: expiresAt } = options;
  if (profiles && role !== "installer") command.error("error: only an installer's token can be limited to profiles");
  return withSite(options, async ({ store, site }) => {
    const known = site().profiles;
    const unknown = profiles?.find((profile) => !known.has(profile));
    if (unknown !== undefined)
      throw failure(
        "unknown-profile",
        `there is no profile ${quote(unknown)}`,
        didYouMean(unknown, known.keys()) ?? "see profiles/",
      );
    const deed = { action: "token-created", subject: name, detail: [role, ...(profiles ?? [])].join(", ") };
    const token = await audited(store, commandActor(), deed).write((db) =>
      createToken(db, { name, role, profiles, expiresAt }),
    );
    if (options.json) printJson({ ok: true, token });
    else print(token);
  });
}

function list(options: SiteOptions): Promise<void> {
  return withSite({ ...options, readOnly: true }, async ({ store }) => {
    const tokens = (await listTokens(store.db)).map((token) => ({
      ...token,
      createdAt: formatTime(token.createdAt),
      expiresAt: formatTime(token.expiresAt) || null,
    }));
    if (options.json) return printJson({ tokens });
    const rows = tokens.map(({ name, role, profiles, createdAt, expiresAt }) => [
      name,
      role,
      profiles?.join(",") ?? "all",
      createdAt,
      expiresAt ?? "never",
    ]);
    print(formatTable([["NAME", "ROLE", "PROFILES", "CREATED", "EXPIRES"], ...rows]));
  });
}

function revoke(name: string, options: SiteOptions): Promise<void> {
  return withSite(options, async ({ store }) => {
    await audited(store, commandActor(), { action: "token-revoked", subject: name }).write((db) =>
      revokeToken(db, name),
    );
    if (options.json) printJson({ ok: true });
    else print(`The token ${name} is revoked.`);
  });
}

export function define(command: Command): void {
  const subcommand = (name: string, description: string): Command =>
    siteOptions(command.command(name).description(description));
  subcommand("create", "make a token, and print it this once")
    .argument("<name>", "what logs and [match] call it")
    .addOption(
      new Option("--role <role>", "answers only, or the admin API and metrics").choices(ROLES).default("installer"),
    )
    .option(
      "--profile <name>",
      "limit it to machines of this profile; may be repeated",
      (name, names: string[] = []) => [...names, name],
    )
    .option("--expires <when>", "a span such as 30d, or a date", expiryArgument)
    .action(create);
  subcommand("list", "list the tokens, without their secrets").action(list);
  subcommand("revoke", "end a token at once").argument("<name>", "the token's name").action(revoke);
}
