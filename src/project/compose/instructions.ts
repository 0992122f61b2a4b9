import { createRequire } from "node:module";
import type { Instruction, ModifiableInstruction, PropertyInstruction } from "dockerfile-ast";

/** One instruction of a Dockerfile. Nothing in it is expanded yet. */
export interface Step {
  keyword: string;
  flags: [string, string][];
  /** Its arguments on one line, without the comments between continued lines. */
  text: string;
  /** The same, if they are written as JSON. */
  list?: string[];
  /** The lines of its here-documents, with the words that end them. */
  documents: string;
  /** Of `ARG` and `ENV`, with their quotes. */
  pairs: [string, string | undefined][];
}

const MAX_LINES = 2000;

export function stepsOf(text: string): Step[] {
  const lines = text.split("\n");
  if (lines.length > MAX_LINES) throw new Error(`the Dockerfile is past the limit of ${MAX_LINES} lines`);
  // Most projects have no Dockerfile, and every job waits for what is loaded.
  const { DockerfileParser }: typeof import("dockerfile-ast") = createRequire(import.meta.url)("dockerfile-ast");
  const dockerfile = DockerfileParser.parse(text);
  const continuation = new RegExp(`\\${dockerfile.getEscapeCharacter()}[ \\t]*$`);
  return dockerfile
    .getInstructions()
    .map((instruction: Instruction & Partial<ModifiableInstruction & PropertyInstruction>) => {
      const start = instruction.getArguments()[0]?.getRange().start;
      const rest = start ? lines.slice(start.line, instruction.getRange().end.line + 1) : [];
      let line = rest.shift()?.slice(start?.character) ?? "";
      while (continuation.test(line)) {
        while (/^\s*(#|$)/.test(rest[0] ?? "-")) rest.shift();
        line = line.replace(continuation, "") + (rest.shift() ?? "");
      }
      const pairs = instruction.getProperties?.() ?? [];
      return {
        keyword: instruction.getKeyword(),
        flags: instruction.getFlags?.().map((flag) => [flag.getName(), flag.getValue() ?? ""]) ?? [],
        text: line.trim(),
        list: listIn(line),
        documents: rest.join("\n"),
        pairs: pairs.map((pair) => [pair.getName(), pair.getUnescapedValue() ?? undefined]),
      };
    });
}

function listIn(text: string): string[] | undefined {
  try {
    const list: unknown = JSON.parse(text);
    return Array.isArray(list) ? list.map(String) : undefined;
  } catch {
    return undefined;
  }
}
