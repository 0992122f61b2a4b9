import { basename, posix } from "node:path";
import { messageOf } from "../../base/errors.js";
import type { ProjectSetUp } from "../project.js";
import { commandsOf, type ShellCommand } from "../shell/commands.js";
import { scriptsIn, shellTextsOf } from "../shell/scripts.js";
import { isKnown } from "../shell/unknown.js";
import { topicOf } from "./topics.js";

type Made = Pick<ProjectSetUp, "buckets" | "topics" | "s3Logins" | "notes">;

const TOOL = /^(mc|mcli|aws|awslocal|kafka-topics|kafka-configs|rpk)(\.sh|\.bat|\.exe)?$/;
/** The options of these tools that take no value. Any other takes the next word, unless that is an option too. */
const WITHOUT_VALUE =
  /^(--(create|alter|if-not-exists|ignore-existing|with-lock|with-versioning|insecure|quiet|json|debug|no-[\w-]+|verbose|dry|tls-enabled)|-[vdq])$/;
const BUCKET = /^(?:s3:\/\/|[^/]+\/)([^/]+)/;

/** Adds the buckets, topics and logins that these commands make, and says whether there were any. */
export function describeSetUp(commands: ShellCommand[], place: string, found: Made): boolean {
  let makesAny = false;
  const known = (kind: string, names: (string | undefined)[]): string[] => {
    makesAny = true;
    const plain = names.filter((name): name is string => name !== undefined && /^\w[\w.-]*$/.test(name));
    if (plain.length < Math.max(names.length, 1))
      found.notes.push(`A ${kind} that ${place} makes is left out, since only running it would tell its name.`);
    return plain;
  };
  for (const words of joined(commands).filter(([program]) => program !== "echo" && program !== "printf")) {
    // A tool's container often has its name, as in `docker exec mc mc mb`.
    const start = words.findLastIndex(
      (word, index) => TOOL.test(posix.basename(word)) && !isArgumentOfTool(words, index),
    );
    const tool = TOOL.exec(posix.basename(words[start] ?? ""))?.[1];
    if (!tool) continue;
    const { operands, values } = argumentsOf(words.slice(start + 1), tool);
    const after = (...path: string[]): string[] | undefined => {
      const at = operands.findIndex((_, index) => path.every((word, step) => operands[index + step] === word));
      return at < 0 ? undefined : operands.slice(at + path.length);
    };
    const addTopics = (names: (string | undefined)[], settings: string[]): void => {
      const [given, replicas] = [values("--partitions", "-p").at(-1), values("--replica-assignment").at(-1)];
      const isTold = isKnown(given ?? replicas ?? "");
      const partitions = isTold ? Number(given) || replicas?.split(",").length : undefined;
      for (const name of known("topic", names)) {
        found.topics.push(topicOf(name, partitions, settings, found.notes));
        if (!isTold)
          found.notes.push(`The partitions of ${name} are left out, since only running ${place} would tell.`);
      }
    };
    const alterTopics = (names: string[], settings: string[]): void => {
      for (const name of known("change of a topic", names)) {
        if (found.topics.some((topic) => topic.name === name)) addTopics([name], settings);
        else
          found.notes.push(
            `What ${place} changes in the topic ${name} is left out, since nothing before it makes that topic.`,
          );
      }
    };
    const [altered, grown] = [after("topic", "alter-config"), after("topic", "add-partitions")];
    const [buckets, topics, login] = [after("mb"), after("topic", "create"), after("admin", "user", "add")];

    if (tool === "kafka-topics" && words.includes("--create")) addTopics(values("--topic"), values("--config"));
    else if (tool === "kafka-topics" && words.includes("--alter")) alterTopics(values("--topic"), values("--config"));
    else if (tool === "kafka-configs" && values("--entity-type")[0] !== "brokers" && words.includes("--alter")) {
      const settings = values("--add-config").flatMap((list) => list.match(/[^,=]+=(\[[^\]]*]|[^,]*)/g) ?? []);
      const names = values("--topic", "--entity-name").filter((name) =>
        found.topics.some((topic) => topic.name === name),
      );
      if (names.length > 0)
        addTopics(
          names,
          settings.map((each) => each.replace(/[[\]]/g, "")),
        );
    } else if (tool === "rpk" && topics) addTopics(topics, values("--topic-config", "-c"));
    else if (tool === "rpk" && altered) alterTopics(altered, values("--set", "-s"));
    else if (tool === "rpk" && grown)
      found.notes.push(`The partitions that ${place} adds are left out. Give their number under topics in lab.yaml.`);
    else if (buckets)
      found.buckets.push(
        ...known(
          "bucket",
          buckets.map((word) => BUCKET.exec(word)?.[1]),
        ),
      );
    else if (operands.includes("create-bucket")) found.buckets.push(...known("bucket", values("--bucket")));
    else if (login) {
      const [, accessKey, secretKey] = login;
      if (accessKey && secretKey && isKnown(accessKey + secretKey)) found.s3Logins.push({ accessKey, secretKey });
    }
  }
  return makesAny;
}

/** Likewise for the scripts that a README tells its reader to run once the containers are up. */
export function describeSetUpScripts(root: string, alreadyRead: (file: string) => boolean, found: Made): void {
  for (const file of scriptsIn(root)) {
    try {
      const commands = shellTextsOf(file).flatMap((script) =>
        commandsOf(script, { variables: {}, folder: root, callsAll: true }),
      );
      // A service that runs the script knows its variables, and has given the notes.
      describeSetUp(commands, basename(file), alreadyRead(file) ? { ...found, notes: [] } : found);
    } catch (error) {
      found.notes.push(`${basename(file)} could not be read, and is left out: ${messageOf(error)}.`);
    }
  }
}

/** YAML's folded text keeps the line break before an indented option, which its author did not mean. */
function joined(commands: ShellCommand[]): string[][] {
  const lines: string[][] = [];
  for (const { words } of commands) {
    if (words[0]?.startsWith("--")) lines.at(-1)?.push(...words);
    else lines.push([...words]);
  }
  return lines;
}

/** Such as the bucket in `mc mb local/aws`. */
function isArgumentOfTool(words: string[], index: number): boolean {
  return words.slice(0, index).some((word) => /^(mb|create|--create|--topic|--alter|add|create-bucket)$/.test(word));
}

function argumentsOf(words: string[], tool: string): { operands: string[]; values: (...names: string[]) => string[] } {
  const operands: string[] = [];
  const options: [string, string][] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? "";
    const [, name, attached] = /^(--[^=]*|-\w)(?:=?(.+))?$/s.exec(word) ?? [];
    // For mc, -p and -l are short for --ignore-existing and --with-lock.
    const isFlag = WITHOUT_VALUE.test(name ?? "") || (tool.startsWith("mc") && /^-[pl]$/.test(word));
    const next = words[at + 1];
    if (!name) operands.push(word);
    else if (attached !== undefined) options.push([name, attached]);
    else if (!isFlag && next !== undefined && !/^-\D/.test(next)) options.push([name, words[++at] ?? ""]);
  }
  return { operands, values: (...names) => options.flatMap(([name, value]) => (names.includes(name) ? value : [])) };
}
