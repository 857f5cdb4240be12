import { Command, CommanderError } from "commander";
import { asFailure, errorCode } from "../../fetch-answer/files.js";
import { VERSION } from "../../schemas/version.js";
import { print, printDiagnostics, printJson } from "./output.js";

/** A command's module adds its arguments, flags and action to the command that it is given. */
interface CommandModule {
  define(command: Command): void;
}

/** Help heading, then command name, then its summary and loader. */
export type CommandGroups = Record<string, Record<string, [summary: string, load: () => Promise<CommandModule>]>>;

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;
const HELP_ALL = "--help-all";

function listCommands(command: Command): Command[] {
  return [command, ...command.commands.flatMap(listCommands)];
}

async function buildProgram(groups: CommandGroups, [first, second]: readonly string[]): Promise<Command> {
  const program: Command = new Command("answerback")
    .description("Install Proxmox products on bare metal, unattended.")
    .version(VERSION)
    .option(HELP_ALL, "display help for every command")
    .on("option:help-all", () => {
      print(
        listCommands(program)
          .map((command) => command.helpInformation())
          .join("\n"),
      );
      throw new CommanderError(0, "commander.helpDisplayed", "");
    })
    .enablePositionalOptions()
    .showHelpAfterError("(add --help for usage)")
    .exitOverride();
  const called = first === "help" ? second : first;
  const isKnown = Object.values(groups).some((commands) => Object.hasOwn(commands, called ?? ""));
  for (const [heading, commands] of Object.entries(groups)) {
    for (const [name, [summary, load]] of Object.entries(commands)) {
      // The others are needed only for the list in the help, and for "did you mean".
      if (isKnown && name !== called) continue;
      const command = program.command(name).summary(summary).helpGroup(`${heading}:`);
      if (name === called || first === HELP_ALL) (await load()).define(command.description(summary).version(VERSION));
    }
  }
  return program;
}

/** Runs one command line, and turns whatever goes wrong into a message and an exit status. */
export async function runProgram(groups: CommandGroups, args: readonly string[]): Promise<void> {
  process.stdout.on("error", (thrown) => process.exit(errorCode(thrown) === "EPIPE" ? process.exitCode : EXIT_FAILURE));
  try {
    await (await buildProgram(groups, args)).parseAsync(args, { from: "user" });
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      process.exitCode = thrown.exitCode === 0 ? 0 : EXIT_USAGE;
      return;
    }
    if (process.env.ANSWERBACK_DEBUG) console.error(thrown);
    const { diagnostics } = asFailure(thrown);
    if (args.includes("--json")) printJson({ ok: false, diagnostics });
    else printDiagnostics(diagnostics);
    process.exitCode = EXIT_FAILURE;
  }
}
