import type { ProjectSetUp, ProjectTopic } from "../project.js";
import type { ShellCommand } from "../shell/commands.js";
import { isKnown } from "../shell/unknown.js";
import { doubtOf, type ToolCall } from "./tool-call.js";
import { topicOf } from "./topics.js";

/** What one service's or script's commands do to topics, in the order in which Kafka would take them. */
export class TopicCommands {
  /** The command that made each topic here. */
  readonly #makers = new Map<string, ShellCommand>();
  readonly #mayBeDeleted = new Set<string>();

  constructor(
    private readonly place: string,
    private readonly found: Pick<ProjectSetUp, "topics" | "notes">,
    private readonly namesOf: (kind: string, names: string[], command: ShellCommand) => string[],
  ) {}

  /** False if the command changes no topic. */
  follow(call: ToolCall): boolean {
    const { tool, command, values, after } = call;
    const has = (option: string): boolean => command.words.includes(option);
    const [created, altered, deleted] = ["create", "alter-config", "delete"].map((verb) =>
      tool === "rpk" ? after("topic", verb) : undefined,
    );
    const names = values("--topic", "--entity-name");
    if (tool === "kafka-topics" && has("--create")) this.#create(names, values("--config"), call);
    else if (tool === "kafka-topics" && has("--alter")) this.#alter(names, values("--config"), call);
    else if (tool === "kafka-topics" && has("--delete")) this.#delete(names, command);
    else if (tool === "kafka-configs" && has("--alter") && (values("--entity-type")[0] ?? "topics") === "topics") {
      const settings = values("--add-config").flatMap((list) => list.match(/[^,=]+=(\[[^\]]*]|[^,]*)/g) ?? list);
      if (settings.length === 0 || has("--delete-config")) return false;
      this.#alter(
        names,
        settings.map((each) => each.replace(/[[\]]/g, "")),
        call,
      );
    } else if (created) this.#create(created, values("--topic-config", "-c"), call);
    else if (altered) this.#alter(altered, values("--set", "-s"), call);
    else if (deleted) this.#delete(deleted, command);
    else if (tool === "rpk" && after("topic", "add-partitions"))
      this.found.notes.push(
        `The partitions that ${this.place} adds are left out. Give their number under topics in lab.yaml.`,
      );
    else return false;
    return true;
  }

  #create(names: string[], settings: string[], call: ToolCall): void {
    const { topics, notes } = this.found;
    const { command } = call;
    for (const name of this.namesOf("topic", names, command)) {
      const topic = this.#topicOf(name, settings, call);
      const earlier = this.#named(name);
      const maker = this.#makers.get(name);
      if (!earlier || this.#mayBeDeleted.delete(name)) {
        if (earlier) topics.splice(topics.indexOf(earlier), 1);
        topics.push(topic);
        this.#makers.set(name, command);
        continue;
      }
      // Kafka refuses to make a topic again, so the first command counts, if it is sure to have run.
      if (maker?.doubts.every((doubt) => command.doubts.includes(doubt))) continue;
      const keys = Object.keys({ ...earlier.config, ...topic.config });
      const disputed = keys.filter((key) => earlier.config?.[key] !== topic.config?.[key]);
      if (earlier.partitions !== topic.partitions) disputed.unshift("partitions");
      const choice = maker?.doubts.find((doubt) => !command.doubts.includes(doubt));
      if (choice && !choice.isOptional) this.#forget(earlier, disputed, choice.at);
      else if (disputed.length > 0)
        notes.push(
          `The topic ${name} is made again with other ${kindsOf(disputed)} (${command.at}). The lab uses the first definition.`,
        );
    }
  }

  #alter(names: string[], settings: string[], call: ToolCall): void {
    const { command } = call;
    for (const name of this.namesOf("change of a topic", names, { ...command, doubts: [] })) {
      const earlier = this.#named(name);
      if (!earlier) {
        this.found.notes.push(
          `The changes that ${this.place} makes to the topic ${name} are left out, since no earlier command creates that topic.`,
        );
        continue;
      }
      if (command.doubts.some((doubt) => doubt.isOptional && !this.#makers.get(name)?.doubts.includes(doubt))) {
        this.found.notes.push(`The optional changes that ${this.place} makes to the topic ${name} are left out.`);
        continue;
      }
      const { partitions, config } = this.#topicOf(name, settings, call);
      const doubt = doubtOf(command, this.#makers.get(name));
      const keys = [...(partitions ? ["partitions"] : []), ...Object.keys(config ?? {})];
      if (doubt) this.#forget(earlier, keys, doubt.at);
      else Object.assign(earlier, { config: { ...earlier.config, ...config } }, partitions && { partitions });
    }
  }

  /** A script that only clears up runs after the jobs, so only what was made here is taken away. */
  #delete(names: string[], command: ShellCommand): void {
    const { topics, notes } = this.found;
    for (const name of names) {
      const [topic, maker] = [this.#named(name), this.#makers.get(name)];
      if (!topic || !maker || command.doubts.some(({ isOptional }) => isOptional)) continue;
      const doubt = doubtOf(command, maker);
      if (!doubt) topics.splice(topics.indexOf(topic), 1);
      else {
        this.#mayBeDeleted.add(name);
        notes.push(`The topic ${name} is kept, though ${this.place} may delete it (${doubt.at}).`);
      }
    }
  }

  #topicOf(name: string, settings: string[], { values, operands, tool, command }: ToolCall): ProjectTopic {
    const [given, replicas] = [values("--partitions", "-p").at(-1), values("--replica-assignment").at(-1)];
    const isTold = isKnown(given ?? replicas ?? "");
    const why = `since ${this.place} decides that at run time (${command.at})`;
    if (!isTold) this.found.notes.push(`The partitions of ${name} are left out, ${why}.`);
    if (!settings.every(isKnown) || (tool !== "rpk" && !operands.every(isKnown)))
      this.found.notes.push(`Some settings of the topic ${name} are left out, ${why}.`);
    const partitions = isTold ? Number(given) || replicas?.split(",").length : undefined;
    return topicOf(name, partitions, settings.filter(isKnown), this.found.notes);
  }

  #forget(topic: ProjectTopic, keys: string[], at: string): void {
    if (keys.length === 0) return;
    if (keys.includes("partitions")) delete topic.partitions;
    for (const key of keys) delete topic.config?.[key];
    this.found.notes.push(
      `The ${kindsOf(keys)} of ${topic.name} are left out, since ${this.place} decides that at run time (${at}).`,
    );
  }

  #named(name: string): ProjectTopic | undefined {
    return this.found.topics.find((topic) => topic.name === name);
  }
}

function kindsOf(keys: string[]): string {
  const settings = keys.filter((key) => key !== "partitions");
  const kinds = [keys.includes("partitions") && "partitions", settings.length > 0 && `settings ${settings.join(", ")}`];
  return kinds.filter(Boolean).join(" and ");
}
