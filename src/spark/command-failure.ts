// A program reports nothing but its status, so the cause of its failure is read from the end of its output.

import { adviceOn } from "../project/advice.js";
import type { Project } from "../project/project.js";
import type { JobFailure } from "./job.js";

/** The last line of a Python traceback, also as pytest shows it. */
const RAISED = /^(?:E +)?(?:\w+\.)*(\w*(?:Error|Exception)|UnsupportedModule)(?:: (.*))?$/gm;
/** Py4J names only the call that failed. Java's exception follows on such lines, the innermost last. */
const JAVA_CAUSE = /^(?:E +)?(?:Caused by)?: (?:[\w$]+\.)+([\w$]+)(?:: (.*))?$/gm;
const JAVA_FRAME = /^(?:E +)?\s+(at \S+\(|\.\.\. \d+ more)/;
const LAST_LINES = 10;

/** The output without Java's stack frames, which would crowd the cause out of its end. */
export function withoutJavaFrames(output: string): string {
  return output
    .split("\n")
    .filter((line, index, lines) => index === lines.length - 1 || !JAVA_FRAME.test(line))
    .join("\n");
}

export function failureIn(
  output: string,
  plain: JobFailure,
  cwd: string,
  unsupported: Project["unsupported"],
): JobFailure {
  const raised = [...output.matchAll(RAISED)].at(-1);
  const inJava = raised?.[1] === "Py4JJavaError" && [...output.slice(raised.index).matchAll(JAVA_CAUSE)].at(-1);
  const [, errorClass = plain.errorClass, message = plain.message] = inJava || raised || [];
  const advice = adviceOn({ errorClass, message: output }, cwd, unsupported);
  const last = output
    .trimEnd()
    .split("\n")
    .slice(-LAST_LINES)
    .filter((line) => !line.endsWith(message));
  return { errorClass, message: [message, advice ?? [], last].flat().join("\n").slice(0, 3000) };
}
