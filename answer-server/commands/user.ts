import { type Command, Option } from "commander";
import { readPassword } from "../../assistant/answers/prompt.js";
import { formatTable, print, printJson } from "../../assistant/cli/output.js";
import { failure } from "../../schemas/diagnostic.js";
import { readUsers, USER_ROLES, type UserRole } from "../storage/accounts.js";
import { commandActor } from "../storage/audit.js";
import { randomPassword } from "../web/accounts/passwords.js";
import { createUser, removeUser, requireUser, setPassword, userName } from "../web/accounts/users.js";
import { formatTime, type SiteOptions, siteOptions, withSite } from "./site-options.js";

type PasswordOptions = SiteOptions & { askPassword?: boolean };

async function choosePassword({ askPassword }: PasswordOptions): Promise<string> {
  if (!askPassword) return randomPassword();
  const password = await readPassword("Password");
  if (process.stdin.isTTY && password !== (await readPassword("Password again")))
    throw failure("invalid-password", "the two passwords differ", "run the command again");
  return password;
}

/** A password that the user chose is not repeated. */
function report(name: string, password: string, { askPassword, json }: PasswordOptions, news: string): void {
  if (json) printJson({ ok: true, name, password: askPassword ? undefined : password });
  else print(news, ...(askPassword ? [] : [`Password, shown only now: ${password}`]));
}

function add(name: string, options: PasswordOptions & { role: UserRole }): Promise<void> {
  return withSite(options, async ({ store }) => {
    const password = await createUser(store, name, options.role, await choosePassword(options));
    report(name, password, options, `Added the user ${name}, with the role ${options.role}.`);
  });
}

function changePassword(name: string, options: PasswordOptions): Promise<void> {
  return withSite(options, async (workspace) => {
    await requireUser(workspace.store.db, name);
    const password = await choosePassword(options);
    await setPassword(workspace, commandActor(), name, password);
    report(name, password, options, `The user ${name} has a new password, and is signed out everywhere.`);
  });
}

function list(options: SiteOptions): Promise<void> {
  return withSite({ ...options, readOnly: true }, async ({ store }) => {
    const users = (await readUsers(store.db)).map(({ name, role, created_at }) => ({
      name,
      role,
      createdAt: formatTime(created_at),
    }));
    if (options.json) printJson({ users });
    else if (users.length === 0) print("There is no user yet: add one with `answerback user add NAME`.");
    else print(formatTable([["NAME", "ROLE", "CREATED"], ...users.map(Object.values)]));
  });
}

function remove(name: string, options: SiteOptions): Promise<void> {
  return withSite(options, async ({ store }) => {
    await removeUser(store, name);
    if (options.json) printJson({ ok: true });
    else print(`The user ${name} is removed, and signed out everywhere.`);
  });
}

export function define(command: Command): void {
  const subcommand = (name: string, description: string): Command =>
    siteOptions(command.command(name).description(description));
  const onUser = (name: string, description: string): Command =>
    subcommand(name, description).argument("<name>", "the user's name", userName);
  const ask = (): Option =>
    new Option("--ask-password", "ask for the password, or read it from standard input, instead of making one");
  onUser("add", "add a login, and print its password this once")
    .addOption(new Option("--role <role>", "whether it may change things").choices(USER_ROLES).default("admin"))
    .addOption(ask())
    .action(add);
  subcommand("list", "list the logins").action(list);
  onUser("remove", "remove a login, and end its sessions").action(remove);
  onUser("password", "give a login a new password, and end its sessions").addOption(ask()).action(changePassword);
}
