// What the extension has learned of a job's inputs from its plans (runtime/extension/src/inputs/Study.scala).

import { mkdtemp, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parse } from "lossless-json";
import type { RunningLab } from "../lab/running-lab.js";
import { withTopicNames } from "../scenario/steps/trial/topic-patterns.js";
import type { Brief } from "./brief.js";
import type { MadeReport } from "./made-inputs.js";

/** Values of one message or row, each with the steps that lead to it. `[]` is the step into a list. */
export type Values = [path: string[], value: unknown][];

/** For one write, the values with which the nth message of a topic reaches it. */
export interface MessageValues {
  topics: { name: string }[];
  /** The number of the message's fields that the write stores. */
  width: number;
  /** Those that its conditions ask for. */
  decided: Values[];
  /** Those that it parses further, such as a time in a text. */
  formed: Values[];
}

export interface Learned {
  messages: MessageValues[];
  /** From each JVM, in a study with a brief. */
  made: MadeReport[];
}

export class Study {
  #lastUsed = "[]";

  private constructor(
    private readonly folder: string,
    private readonly makesTables: boolean,
  ) {}

  /** With a brief it makes the rows of tables, and otherwise the values of topics' messages. */
  static async open({ home }: RunningLab, brief?: Brief): Promise<Study> {
    const folder = await mkdtemp(join(home.temp, "study-"));
    if (brief) await writeFile(join(folder, "brief"), JSON.stringify(brief));
    return new Study(folder, Boolean(brief));
  }

  /** The settings with which a job is studied. */
  get conf(): Record<string, string> {
    return {
      "spark.lakelab.inputs": this.folder,
      "spark.lakelab.inputs.tables": `${this.makesTables}`,
      // A view that is kept as its text has only the columns that were known when it was made.
      ...(this.makesTables && { "spark.sql.legacy.storeAnalyzedPlanForView": "true" }),
    };
  }

  async learned(): Promise<Learned> {
    const learned = await this.#read();
    this.#lastUsed = askedIn(learned);
    return learned;
  }

  /** Whether the job has since shown a plan that asks for other values. Some of its code runs only once it has rows. */
  async hasNews(): Promise<boolean> {
    const before = this.#lastUsed;
    await this.learned();
    return this.#lastUsed !== before;
  }

  /** Each JVM that the job uses writes a file of its own. */
  async #read(): Promise<Learned> {
    const names = (await readdir(this.folder)).filter((name) => /^[^.].*\.json$/.test(name));
    const texts = await Promise.all(names.sort().map((name) => readFile(join(this.folder, name), "utf8")));
    const files = texts.toSorted().map((text) => parse(text) as Learned);
    return {
      made: this.makesTables ? texts.map((text) => JSON.parse(text).made) : [],
      messages: files
        .flatMap(({ messages }) => messages)
        .map((each) => ({ ...withTopicNames(each), width: Number(each.width) })),
    };
  }
}

function askedIn({ messages }: Learned): string {
  const asked = messages.flatMap(({ decided, formed }) => [...(decided[0] ?? []), ...(formed[0] ?? [])]);
  return JSON.stringify([...new Set(asked.map(([path]) => `${path}`))].sort());
}
