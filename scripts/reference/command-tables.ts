import type { Command, Option } from "commander";
import { asCell, code, markdownTable } from "./markdown.js";

/** From this many flags in common with an earlier command, they are only named. */
const MANY_FLAGS = 6;

/** A section for each command. Flags that every command has are listed once, before them. */
export function commandSections(program: Command): string {
  const commands = leavesOf(program);
  const isEverywhere = ({ long }: Option) =>
    commands.every(({ options }) => options.some((each) => each.long === long));
  const ownFlags = (command: Command) => command.options.filter((option) => !option.hidden && !isEverywhere(option));
  const sections = commands.map((command, index) => {
    const sharedWith = (other: Command) =>
      ownFlags(command).filter((option) =>
        ownFlags(other).some((each) => each.flags === option.flags && each.description === option.description),
      );
    const model = commands.slice(0, index).find((other) => sharedWith(other).length >= MANY_FLAGS);
    const shared = model ? sharedWith(model) : [];
    const given = command.registeredArguments.filter(({ description }) => description);
    const rows = [
      ...given.map((each) => [code(each.name()), meaningOf(each)]),
      ...flagRows(ownFlags(command).filter((option) => !shared.includes(option))),
      ...(model
        ? [[shared.map(({ long, flags }) => code(long ?? flags)).join(", "), `As for ${code(nameOf(model))}`]]
        : []),
    ];
    const usage = `${nameOf(command)} ${command.usage()}`;
    return [
      `### ${nameOf(command)}`,
      `${code(usage)}: ${asCell(command.description())}.`,
      ...(rows.length > 0 ? [markdownTable(["Argument or flag", "Meaning"], rows)] : []),
    ].join("\n\n");
  });
  const common = flagRows(commands[0]?.options.filter(isEverywhere) ?? []);
  return [markdownTable(["Every command takes", "Meaning"], common), ...sections].join("\n\n");
}

function leavesOf(command: Command): Command[] {
  return command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];
}

function nameOf(command: Command): string {
  return command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();
}

function flagRows(options: readonly Option[]): string[][] {
  return options.filter(({ hidden }) => !hidden).map((option) => [code(option.flags), meaningOf(option)]);
}

function meaningOf({
  description,
  argChoices,
  defaultValue,
}: Pick<Option, "description" | "argChoices" | "defaultValue">): string {
  const choices = argChoices ? `: ${argChoices.map(code).join(", ")}` : "";
  const hasDefault = ["string", "number"].includes(typeof defaultValue);
  return `${asCell(description)}${choices}${hasDefault ? ` (default: ${defaultValue})` : ""}`;
}
