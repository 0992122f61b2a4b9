import { Argument, type Command, Option } from "commander";
import { print } from "../output.js";

// Each hands the words before the cursor to `lab completion --after`, and falls back on file names.
const SCRIPTS = {
  bash: `_lab() {
  local IFS=$'\\n'
  COMPREPLY=($(compgen -W "$(lab completion --after -- "\${COMP_WORDS[@]:1:COMP_CWORD-1}")" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _lab lab`,
  zsh: `#compdef lab
_lab() { compadd -- \${(f)"$(lab completion --after -- "\${(@)words[2,CURRENT-1]}")"} || _files }
compdef _lab lab`,
  fish: "complete -c lab -a '(lab completion --after -- (commandline -opc)[2..])'",
};

export function register(program: Command): void {
  program
    .command("completion")
    .description('print a shell\'s completion script: eval "$(lab completion bash)"')
    .addArgument(new Argument("[shell...]", Object.keys(SCRIPTS).join(", ")))
    .addOption(new Option("--after", "list what may follow these words").hideHelp())
    .action(async (words: string[], { after }: { after?: boolean }, command: Command) => {
      if (after) return print((await (await import("../complete.js")).candidatesAfter(words)).join("\n"));
      const shell = words[0] ?? process.env.SHELL?.split("/").at(-1) ?? "";
      if (!Object.hasOwn(SCRIPTS, shell)) command.error(`Name a shell: ${Object.keys(SCRIPTS).join(", ")}.`);
      print(SCRIPTS[shell as keyof typeof SCRIPTS]);
    });
}
