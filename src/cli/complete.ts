import { readdirSync } from "node:fs";
import type { Command } from "commander";
import { packagePath } from "../stack/package-root.js";
import { CONTAINER_SERVICES } from "../stack/settings.js";
import { SERVICE_NAMES } from "../stack/status.js";
import { buildProgram } from "./program.js";

/** By argument or option name, for those that also take other values and so declare no choices. */
const SUGGESTIONS: Record<string, () => readonly string[]> = {
  scenario: () => readdirSync(packagePath("scenarios")),
  service: () => SERVICE_NAMES,
  with: () => CONTAINER_SERVICES,
  without: () => CONTAINER_SERVICES,
};

/** What may follow these words on the command line. */
export async function candidatesAfter(words: string[]): Promise<readonly string[]> {
  const command = words.reduce<Command>(
    (parent, word) => parent.commands.find((child) => child.name() === word) ?? parent,
    await buildProgram(words),
  );
  const valuesOf = (slot: { name(): string; argChoices?: string[] }): readonly string[] =>
    slot.argChoices ?? SUGGESTIONS[slot.name()]?.() ?? [];
  const open = command.options.find(({ long, required }) => required && long === words.at(-1));
  if (open) return valuesOf(open);
  return [
    ...command.commands.map((child) => child.name()),
    ...command.registeredArguments.flatMap(valuesOf),
    ...command.options.flatMap(({ long, hidden }) => (long && !hidden ? [long] : [])),
  ];
}
