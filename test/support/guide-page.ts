/** Reads what a guide tells its reader to do. docs/architecture.md describes the blocks. */

export interface ShownCommand {
  kind: "command";
  command: string;
  exitCode: number;
  output: string[];
  /** Where the output starts among the page's lines. */
  outputAt: number;
}

export type Instruction =
  | ShownCommand
  | { kind: "file"; path: string; text: string }
  | { kind: "edit"; path: string; before: string; after: string };

export function instructionsIn(page: string): Instruction[] {
  return [...page.matchAll(/^```(\w+)(?: (\S+))?\n(.*?)^```$/gms)].flatMap((block): Instruction[] => {
    const [, language, path, text = ""] = block;
    const lines = text.split("\n").slice(0, -1);
    if (language === "console") return commandsIn(lines, page.slice(0, block.index).split("\n").length);
    if (!path) return [];
    if (language !== "diff") return [{ kind: "file", path, text }];
    const without = (mark: string) => lines.flatMap((line) => (line.startsWith(mark) ? [] : line.slice(1))).join("\n");
    return [{ kind: "edit", path, before: without("+"), after: without("-") }];
  });
}

function commandsIn(lines: string[], firstLine: number): ShownCommand[] {
  const commands: ShownCommand[] = [];
  for (const [index, line] of lines.entries()) {
    const [, command, exitCode = "0"] = /^\$ (.*?)(?: +# exits (\d+))?$/.exec(line) ?? [];
    if (command) {
      commands.push({ kind: "command", command, exitCode: +exitCode, output: [], outputAt: firstLine + index + 1 });
    } else commands.at(-1)!.output.push(line);
  }
  return commands;
}

/** The first shown line that was not printed, or not in that order. A guide may leave lines out. */
export function firstMissingLine(shown: string[], printed: string): string | undefined {
  const lines = printed.split("\n").map(steadyPart);
  let next = 0;
  return shown
    .filter((line) => !/^\s*…?$/.test(line))
    .find((line) => {
      const parts = steadyPart(line).split("…");
      const pattern = new RegExp(`^${parts.map((part) => part.replace(/[^\w ]/g, escaped)).join(".*")}$`);
      next = lines.findIndex((each, index) => index >= next && pattern.test(each)) + 1;
      return next === 0;
    });
}

const escaped = (character: string) => `\\${character}`;

/** Without what differs from run to run: times, the ids of runs, and the padding around them. */
function steadyPart(line: string): string {
  return line
    .replace(/\b(\d+ ?(m|min) )?\d+(\.\d+)? ?m?s\b/g, "TIME")
    .replace(/\b[0-9a-f]{8}\b/g, "RUN")
    .replace(/\s+/g, " ")
    .trim();
}
