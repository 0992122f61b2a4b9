import { reasonOf } from "../errors.js";
import type { Payload } from "../message.js";
import type { DomainName } from "../options.js";
import { type Destination, type Position, SendError } from "./destination.js";

interface Answer {
  message?: string;
  positions?: Position[];
  problems?: { index: number }[];
  outcome?: "failed" | "unknown";
}

/** Sends through a lab's ingest API, as JSON Lines, which reach Kafka byte for byte. */
export class IngestDestination implements Destination {
  readonly name = "The ingest API";
  readonly #url: URL;

  constructor(
    labUrl: string,
    domain: DomainName,
    readonly topic: string,
  ) {
    this.#url = new URL(`/ingest/${domain}?${new URLSearchParams({ topic })}`, labUrl);
  }

  async send(messages: Payload[], signal: AbortSignal): Promise<(Position | undefined)[]> {
    const { status, answer } = await this.#post(messages, signal);
    if (answer.positions) return answer.positions;
    if (status === 422 && answer.problems?.length) return this.#sendValid(messages, answer.problems, signal);
    const reason = `${status} ${answer.message ?? "without a reason"}`;
    throw new SendError(reason, status < 500 ? "refused" : (answer.outcome ?? "unknown"));
  }

  async close(): Promise<void> {}

  /** A batch is taken whole or not at all, so the valid rest has to go again. */
  async #sendValid(messages: Payload[], problems: { index: number }[], signal: AbortSignal) {
    const invalid = new Set(problems.map(({ index }) => index));
    const valid = messages.filter((_, index) => !invalid.has(index));
    const positions = valid.length > 0 ? await this.send(valid, signal) : [];
    let next = 0;
    return messages.map((_, index) => (invalid.has(index) ? undefined : positions[next++]));
  }

  async #post(messages: Payload[], signal: AbortSignal): Promise<{ status: number; answer: Answer }> {
    const body = messages.map(({ value }) => value).join("\n");
    const headers = { "content-type": "application/x-ndjson" };
    try {
      const response = await fetch(this.#url, { method: "POST", headers, body, signal });
      return { status: response.status, answer: (await response.json()) as Answer };
    } catch (error) {
      const reason = reasonOf(error);
      throw new SendError(reason, reason.includes("ECONNREFUSED") ? "failed" : "unknown");
    }
  }
}
