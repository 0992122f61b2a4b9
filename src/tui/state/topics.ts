import { messageOf } from "../../base/errors.js";
import { labRequest } from "../../lab/control.js";
import type { TopicMessage } from "../../services/kafka/read-partition.js";
import type { TopicMetrics } from "../../traffic/metrics/model.js";
import type { Binding, Tab, TabHost } from "./binding.js";
import type { Connection } from "./connection.js";
import { Cursor } from "./cursor.js";
import type { Traffic } from "./traffic.js";

const MESSAGES_PER_TOPIC = 5;

/** Every topic's metrics, with the whole screen to itself. */
export class TopicsTab implements Tab {
  readonly title = "Topics";
  readonly cursor = new Cursor(true);

  constructor(
    private readonly connection: Connection,
    private readonly traffic: Traffic,
    private readonly host: TabHost,
  ) {}

  bindings(): Binding[] {
    const withHints = this.traffic.bindings().map((binding) => ({ hint: binding.does.split(" ")[0], ...binding }));
    const messages = {
      keys: ["m"],
      does: "each topic's latest messages",
      hint: "messages",
      run: () => this.#showMessages(),
    };
    return [...withHints, messages, ...this.cursor.bindings()];
  }

  async #showMessages(): Promise<void> {
    const { lab, metrics } = this.connection;
    const linesOf = async ({ topic }: TopicMetrics): Promise<string[]> => {
      const path = `/api/v1/messages?topic=${encodeURIComponent(topic)}`;
      const latest = await labRequest<TopicMessage[]>(lab, "GET", path, undefined, AbortSignal.timeout(10_000));
      return latest
        .slice(0, MESSAGES_PER_TOPIC)
        .map(({ partition, offset, value }) => `  ${partition}:${offset} ${value ?? "a tombstone"}`);
    };
    // A run's topic may have been pruned since it was listed.
    const parts = await Promise.all(
      metrics.topics.map(async (topic) => [
        topic.name,
        ...(await linesOf(topic).catch((error) => [`  ${messageOf(error)}`])),
      ]),
    );
    this.host.show("Latest messages", parts.length > 0 ? parts.flat() : ["No topic has events yet."]);
    this.host.changed();
  }
}
