import { Command } from "commander";
import { packageVersion } from "../base/package-root.js";
import { addClockFlag } from "./clock-flag.js";
import { addVerboseFlag } from "./verbose-flag.js";

/** Each command is a file in commands/. Help lists them in this order, under the task that they serve. */
const COMMANDS_BY_TASK = {
  "Find what a pipeline gets wrong:": ["audit", "diff", "run", "lint"],
  "Run your code:": ["submit", "exec", "pipeline"],
  "Set up a project:": ["init", "project", "env"],
  "Put data in:": ["load", "publish", "simulate"],
  "Look at data and lineage:": ["sql", "lineage", "extract", "list", "open"],
  "Start and stop the lab:": ["up", "down", "status", "logs"],
  "Look after this machine:": ["doctor", "setup", "completion"],
};
const COMMANDS = Object.values(COMMANDS_BY_TASK).flat();

const RUN_JOBS = ["run", "audit", "diff", "submit", "exec"];
const GIVE_NOTES = [...RUN_JOBS, "init", "pipeline"];

/** Loads only the command that `args` names, or all of them where it names none. */
export async function buildProgram(args: string[] = []): Promise<Command> {
  const program = new Command("lab")
    .description("A lakehouse on one machine that proves what happened in it")
    .version(packageVersion(), "-V, --version", "print the lab's version")
    .helpOption("-h, --help", "show this help")
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText("after", "\nStart with `lab audit JOB`. `lab COMMAND --help` shows a command's arguments and options.")
    .option("--json", "print one JSON document; progress goes to standard error")
    .enablePositionalOptions()
    .showSuggestionAfterError()
    .exitOverride();
  const named = COMMANDS.filter((name) => name === args[0]);
  const modules = await Promise.all(
    (named.length > 0 ? named : COMMANDS).map((name) => import(`./commands/${name}.js`)),
  );
  for (const module of modules) module.register(program);
  addVerboseFlag(program);
  for (const command of program.commands) {
    const name = command.name();
    command.helpGroup(Object.entries(COMMANDS_BY_TASK).find(([, names]) => names.includes(name))?.[0] ?? "");
    if (RUN_JOBS.includes(name)) addClockFlag(command);
    if (GIVE_NOTES.includes(name)) for (const each of [command, ...command.commands]) addVerboseFlag(each);
    acceptJsonFlag(command, program);
  }
  for (const command of [program, ...program.commands]) if (command.commands.length > 0) addHiddenHelpCommand(command);
  return program;
}

/** `lab help run` works, but `help` is no task, so the list leaves it out. */
function addHiddenHelpCommand(parent: Command): void {
  parent.addHelpCommand(new Command().command("help [command]", { hidden: true }).helpOption(false));
}

/** `--json` may stand before or after a command's name, but is a job's own where it follows the job's file. */
function acceptJsonFlag(command: Command, program: Command): void {
  if (!command.options.some(({ long }) => long === "--json")) command.option("--json", "print one JSON document");
  command.on("option:json", () => program.setOptionValue("json", true));
  for (const subcommand of command.commands) acceptJsonFlag(subcommand, program);
}
