import { Argument, type Command, Option } from "commander";
import { SCRIPTS, SHELLS } from "../completion-scripts.js";
import { print } from "../output.js";

export function register(program: Command): void {
  program
    .command("completion")
    .description('Print shell completions: eval "$(lab completion bash)"')
    .addArgument(new Argument("[shell]", `${SHELLS.join(", ")} (default: the one in $SHELL)`))
    .addOption(new Option("--candidates", "list what the last of these words may become").hideHelp())
    .allowExcessArguments()
    .action(async (named: string | undefined, { candidates }: { candidates?: boolean }, command: Command) => {
      if (candidates) {
        for (const each of await (await import("../complete.js")).candidatesFor(command.args)) print(each);
        return;
      }
      const shell = named ?? process.env.SHELL?.split("/").at(-1) ?? "";
      if (!SHELLS.includes(shell)) command.error(`Name a shell: ${SHELLS.join(", ")}.`);
      print(SCRIPTS[shell as keyof typeof SCRIPTS]);
    });
}
