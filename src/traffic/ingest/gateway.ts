import { setTimeout as sleep } from "node:timers/promises";
import type { Payload } from "../../../simulator/message.js";
import { type Position, requestsOf, SendError } from "../../../simulator/sending/destination.js";
import { messageOf } from "../../base/errors.js";
import { unlessAborted } from "../../base/wait.js";
import { isMissingTopic, type KafkaDestination } from "../../services/kafka/destination.js";
import { type KafkaLab, kafkaDestination, openTopic } from "../traffic.js";
import { Refusal } from "./refusal.js";

const ANSWER_LIMIT_MS = 10_000;
/** Each run has topics of its own, so connections must not outlive their use. */
const IDLE_MS = 3 * ANSWER_LIMIT_MS;
const RETRIES = 4;

/** Hands requests' messages to Kafka. It never repeats a try that may have been stored. */
export class Gateway {
  readonly #lab: KafkaLab;
  readonly #open = new Map<string, { destination: KafkaDestination; idle: NodeJS.Timeout }>();

  constructor(lab: KafkaLab) {
    this.#lab = lab;
  }

  async send(topic: string, messages: Payload[]): Promise<Position[]> {
    const deadline = AbortSignal.timeout(ANSWER_LIMIT_MS);
    const positions: Position[] = [];
    try {
      for (const some of requestsOf(messages)) positions.push(...(await this.#sendPatiently(topic, some, deadline)));
      return positions;
    } catch (error) {
      const mayBeStored = positions.length > 0 || (error instanceof SendError && error.outcome === "unknown");
      const fate = mayBeStored ? "Some or all of the events may have been stored." : "Nothing was stored.";
      const message = `Kafka did not acknowledge (${messageOf(error)}). ${fate}`;
      throw new Refusal(503, "kafka_away", message, { outcome: mayBeStored ? "unknown" : "failed" });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.keys()].map((topic) => this.#release(topic)));
  }

  async #sendPatiently(topic: string, messages: Payload[], deadline: AbortSignal): Promise<Position[]> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#destination(topic).send(messages, deadline);
      } catch (error) {
        const isSafe = error instanceof SendError && error.outcome === "failed";
        if (!isSafe || attempt === RETRIES || deadline.aborted) throw error;
        if (isMissingTopic(error)) await unlessAborted(openTopic(this.#lab, topic), deadline);
        else await sleep(50 * 2 ** attempt);
      }
    }
  }

  #destination(topic: string): KafkaDestination {
    const open = this.#open.get(topic) ?? {
      destination: kafkaDestination(this.#lab, topic),
      idle: setTimeout(() => void this.#release(topic), IDLE_MS).unref(),
    };
    this.#open.set(topic, open);
    open.idle.refresh();
    return open.destination;
  }

  async #release(topic: string): Promise<void> {
    const open = this.#open.get(topic);
    this.#open.delete(topic);
    clearTimeout(open?.idle);
    await open?.destination.close();
  }
}
