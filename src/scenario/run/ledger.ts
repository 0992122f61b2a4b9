import { appendFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fraudLabelsSql, ledgerSql } from "../../../simulator/ledger.js";
import type { StoryOptions } from "../../../simulator/options.js";
import type { Totals } from "../../../simulator/sending/deliver.js";
import type { Simulator } from "../../../simulator/simulator.js";
import { UsageError } from "../../base/errors.js";
import type { Dataset } from "../../datasets/dataset.js";
import type { Relation } from "../../datasets/query/relations.js";
import { sqlFile, sqlString, sqlValues } from "../../datasets/sql-text.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { Topics } from "../../services/kafka/topics.js";
import { totalsOf } from "../expect/ledger/finding.js";
import type { LedgerQuestion, Tally } from "../expect/ledger/tally.js";
import { figure } from "../report/wording.js";
import type { LedgerTotals } from "../result.js";

type Source = "simulate" | "publish";

/** All that a run has sent: a file per topic and source, in the run's folder. */
export class RunLedger {
  readonly #files = new Map<string, { dataset: string; source: Source }>();
  readonly #simulators = new Map<string, Promise<Simulator>>();
  readonly #acknowledged = new Map<string, number>();
  readonly #tallies = new Map<string, Tally>();

  constructor(
    private readonly lab: RunningLab,
    private readonly folder: string,
    private readonly datasets: Dataset[],
  ) {}

  /** One per topic, so that a later step continues its story. */
  simulator(dataset: string, story: StoryOptions): Promise<Simulator> {
    const simulator =
      this.#simulators.get(dataset) ??
      import("../../traffic/traffic.js").then(({ openSimulator }) => openSimulator(story));
    this.#simulators.set(dataset, simulator);
    return simulator;
  }

  async record<T extends Totals>(dataset: string, source: Source, send: (topic: string, file: string) => Promise<T>) {
    const file = join(this.folder, `${dataset}.${source}.jsonl`);
    await appendFile(file, "");
    this.#files.set(file, { dataset, source });
    const totals = await send(this.#topicOf(dataset), file);
    this.#acknowledged.set(dataset, (this.#acknowledged.get(dataset) ?? 0) + totals.acknowledged);
    return totals;
  }

  about(dataset: string): Pick<LedgerQuestion, "ledger" | "topic" | "otherTopics" | "readTopic"> {
    const others = this.datasets.filter(({ kind, name }) => kind === "topic" && name !== dataset);
    return {
      ledger: this.#sql(dataset),
      topic: this.#topicOf(dataset),
      otherTopics: others.map(({ location }) => location),
      readTopic: () => this.#copyTopic(dataset),
    };
  }

  /** A topic's latest tally speaks for it. What an earlier one found downstream holds while nothing more is sent. */
  keepTally(dataset: string, tally: Tally): void {
    const earlier = this.#tallies.get(dataset);
    this.#tallies.set(dataset, earlier?.sent === tally.sent ? { ...earlier, ...tally } : tally);
  }

  totals(): LedgerTotals {
    // A tally also counts what unanswered tries left in the topic.
    const sent = this.datasets.map(({ name }) =>
      Math.max(this.#acknowledged.get(name) ?? 0, this.#tallies.get(name)?.sent ?? 0),
    );
    return totalsOf(
      sent.reduce((a, b) => a + b, 0),
      [...this.#tallies.values()],
    );
  }

  relations(): Relation[] {
    return [
      { name: "ledger", select: async () => this.#sql() },
      {
        schema: "simulator",
        name: "fraud_labels",
        select: async () => fraudLabelsSql(this.#filesOf().map(([file]) => file)),
      },
      { schema: "simulator", name: "merchants", select: merchantsSql },
    ];
  }

  #sql(only?: string): string {
    const parts = this.#filesOf(only).map(
      ([file, { dataset, source }]) =>
        `select ${sqlString(dataset)} as dataset, '${source}' as source, * from (${ledgerSql([file])})`,
    );
    return parts.join(" union all ");
  }

  #filesOf(only?: string) {
    const files = [...this.#files].filter(([, { dataset }]) => !only || dataset === only);
    if (files.length > 0) return files;
    throw new UsageError(
      "nothing-sent",
      `Nothing has been sent${only ? ` to ${only}` : ""} yet, so there is no ledger.`,
    );
  }

  #topicOf(dataset: string): string {
    return this.datasets.find(({ name }) => name === dataset)?.location ?? dataset;
  }

  async #copyTopic(dataset: string): Promise<string> {
    const [file, topic] = [join(this.folder, `${dataset}.topic.jsonl`), this.#topicOf(dataset)];
    const topics = new Topics(this.lab.endpoints.kafka);
    await writeFile(file, "");
    try {
      await topics.read(topic, await topics.offsets(topic), (messages) =>
        appendFile(
          file,
          messages.map((message) => `${JSON.stringify({ ...message, value: message.value?.toString() })}\n`).join(""),
        ),
      );
    } finally {
      await topics.close();
    }
    return `select * from read_json(${sqlFile(file)}, format = 'newline_delimited',
      columns = {'partition': 'integer', 'offset': 'bigint', 'value': 'varchar'})`;
  }
}

export function describeSends({ acknowledged, failed, unknown, faults }: Totals): string {
  const others = Object.entries({ ...faults, refused: failed, unanswered: unknown }).filter(([, count]) => count > 0);
  return [`${figure(acknowledged)} sent`, ...others.map(([kind, count]) => `${figure(count)} ${kind}`)].join(", ");
}

async function merchantsSql(): Promise<string> {
  const { merchantLookup } = await import("../../../simulator/domains/merchants.js");
  return sqlValues({ merchant_id: "varchar", merchant_name: "varchar", category: "varchar" }, merchantLookup());
}
