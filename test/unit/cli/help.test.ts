import { readdirSync } from "node:fs";
import type { Command } from "commander";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { labCli } from "../../support/lab.js";

// The built program, since Vite cannot follow its imports of commands by name.
const program: Command = await (await import(packagePath("dist/src/cli/program.js"))).buildProgram();
const withChildren = (command: Command): Command[] => [command, ...command.commands.flatMap(withChildren)];

test("the help lists each command on one line, under a task", () => {
  const [, , , ...groups] = program.helpInformation().trim().split("\n\n");
  const lines = groups.map((group) => group.split("\n"));
  expect(lines.map(([heading]) => heading)).not.toContain("Commands:");
  expect(lines[0]?.slice(0, 2)).toEqual(["Find what a pipeline gets wrong:", expect.stringMatching(/^ {2}audit /)]);
  const listed = lines.flatMap(([, ...commands]) => commands.map((line) => `${line.split(" ")[2]}.ts`));
  expect(listed.sort()).toEqual(readdirSync(packagePath("src/cli/commands")).sort());
});

test("commands are described with a capital, their options and arguments without, and none with a full stop", () => {
  for (const command of withChildren(program)) {
    expect(command.description(), command.name()).toMatch(/^[A-Z].*[^.]$/);
    for (const part of [...command.createHelp().visibleOptions(command), ...command.registeredArguments])
      expect(part.description, `${command.name()} ${part.name()}`).toMatch(/^(?![A-Z][a-z]+ [a-z]).*[^.]$/);
  }
});

test.each([
  ["help run", "Usage: lab run "],
  ["lineage help show", "Usage: lab lineage show "],
  ["help", "Usage: lab "],
])("lab %s prints the help", async (words, start) => {
  expect(await labCli(words.split(" "))).toMatchObject({ exitCode: 0, stdout: expect.stringContaining(start) });
});
