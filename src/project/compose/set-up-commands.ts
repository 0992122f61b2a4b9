import { basename } from "node:path";
import { messageOf } from "../../base/errors.js";
import type { ProjectSetUp } from "../project.js";
import { commandsOf, type ShellCommand } from "../shell/commands.js";
import { scriptsIn, shellTextsOf } from "../shell/scripts.js";
import { isKnown } from "../shell/unknown.js";
import { scriptReader } from "./dockerfile.js";
import { doubtOf, toolCallOf } from "./tool-call.js";
import { TopicCommands } from "./topic-commands.js";

type Made = Pick<ProjectSetUp, "buckets" | "topics" | "s3Logins" | "notes">;

const BUCKET = /^(?:s3:\/\/|[^/]+\/)([^/]+)/;

/** Adds the buckets, topics and logins that these commands make. Gives the other commands, and whether any made one. */
export function describeSetUp(
  commands: ShellCommand[],
  place: string,
  found: Made,
): { makesAny: boolean; others: ShellCommand[] } {
  let makesAny = false;
  const isMade = (name: string) => found.buckets.includes(name) || found.topics.some((topic) => topic.name === name);
  const known = (kind: string, names: (string | undefined)[], command: ShellCommand): string[] => {
    makesAny = true;
    const plain = names.filter((name): name is string => name !== undefined && /^\w[\w.-]*$/.test(name));
    if (plain.length < Math.max(names.length, 1))
      found.notes.push(
        `A ${kind} that ${place} makes is left out, since its name is known only at run time (${command.at}).`,
      );
    const doubt = doubtOf(command);
    for (const name of doubt ? plain.filter((each) => !isMade(each)) : [])
      found.notes.push(`The ${kind} ${name} is created, although ${place} may skip it at run time (${doubt?.at}).`);
    return plain;
  };
  const topics = new TopicCommands(place, found, known);
  const follow = (command: ShellCommand): boolean => {
    const call = toolCallOf(command);
    if (!call) return false;
    if (topics.follow(call)) return true;
    const buckets = call.operands.includes("create-bucket")
      ? call.values("--bucket")
      : call.after("mb")?.map((word) => BUCKET.exec(word)?.[1]);
    const [, accessKey, secretKey] = call.after("admin", "user", "add") ?? [];
    if (buckets) found.buckets.push(...known("bucket", buckets, command));
    else if (accessKey && secretKey && isKnown(accessKey + secretKey)) found.s3Logins.push({ accessKey, secretKey });
    else return false;
    return true;
  };
  const others = joined(commands).filter((command) => !follow(command));
  return { makesAny, others };
}

/** Likewise for the scripts that a README tells its reader to run once the containers are up. */
export function describeSetUpScripts(root: string, alreadyRead: (file: string) => boolean, found: Made): void {
  const read = scriptReader({ [root]: root });
  // A file with no such ending may be a program, such as .venv/bin/python.
  const scriptAt = (path: string, folder: string) => (/\.(sh|bash|env)$/.test(path) ? read(path, folder) : undefined);
  // A service that runs a script knows its variables, and so does a script that calls another.
  const scripts = scriptsIn(root)
    .filter((file) => !alreadyRead(file))
    .map((file) => {
      const name = basename(file);
      try {
        const commands = shellTextsOf(file).flatMap((script) => {
          const target = name === "Makefile" ? [{ at: name, asks: [], isOptional: true }] : [];
          const own = commandsOf(script, { variables: {}, folder: root, name, callsAll: true, scriptAt });
          return own.map((each) => ({ ...each, doubts: [...target, ...each.doubts] }));
        });
        return { name, commands };
      } catch (error) {
        found.notes.push(`${name} could not be read, and is left out: ${messageOf(error)}.`);
        return { name, commands: [] };
      }
    });
  const called = new Set(
    scripts.flatMap(({ name, commands }) => commands.flatMap(({ script }) => (script === name ? [] : script))),
  );
  for (const { name, commands } of scripts) if (!called.has(name)) describeSetUp(commands, name, found);
}

/** YAML's folded text keeps the line break before an indented option, which its author did not mean. */
function joined(commands: ShellCommand[]): ShellCommand[] {
  const lines: ShellCommand[] = [];
  for (const command of commands) {
    const last = lines.at(-1);
    if (last && command.words[0]?.startsWith("--")) last.words.push(...command.words);
    else lines.push({ ...command, words: [...command.words] });
  }
  return lines;
}
