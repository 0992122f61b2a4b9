import { posix } from "node:path";
import { type ProjectSetUp, pathHere } from "../project.js";
import { isKnown } from "../shell/unknown.js";
import { type ComposeService, sourcesOf } from "./service.js";

const FILLS_DATABASE = /^(connections (add|import)|(variables|pools) (set|import))$/;

/** Adds the commands with which a service gives Airflow its connections, variables and pools. */
export function addAirflowCommands({ name, commands, mounts }: ComposeService, found: ProjectSetUp): void {
  for (const { words, folder, at } of commands) {
    // The image's entry point puts `airflow` before a command that lacks it.
    const args = words.slice(words.findIndex((word) => posix.basename(word) === "airflow") + 1);
    const title = args.slice(0, 2).join(" ");
    if (!FILLS_DATABASE.test(title)) continue;
    const here = (word: string): string => pathHere(posix.resolve(folder, word), sourcesOf(mounts)) ?? word;
    if (!args.every(isKnown))
      found.notes.push(
        `An \`airflow ${title}\` of ${name} is left out, since its values are known only at run time (${at}).`,
      );
    else if (args[1] === "import")
      found.airflowCommands.push(args.map((word, index) => (index < 2 || word.startsWith("-") ? word : here(word))));
    else found.airflowCommands.push(args);
  }
}
