import { setTimeout as sleep } from "node:timers/promises";
import { SimulatorError } from "../errors.js";
import type { Receipt } from "../ledger.js";
import type { Payload } from "../message.js";
import { type Destination, SendError } from "./destination.js";

export interface RetryPolicy {
  /** How often a try that got no answer is repeated before its messages are recorded as failed or unknown. */
  retries?: number;
  /** How long one try waits for its answer. */
  tryLimitMs?: number;
  /** After this long without any answer, sending stops with an error. */
  outageLimitMs?: number;
  signal?: AbortSignal;
}

const TRY_LIMIT_MS = 20_000;
/** A try that is under way when the caller aborts gets this long to learn its fate. */
const ABORT_GRACE_MS = 2000;

/** Tries and retries, and keeps count of what each try may have done. */
export class Sender {
  /** Set once there is no point in going on. */
  failure: SimulatorError | undefined;
  /** Why the last try that went wrong did. */
  lastProblem: string | undefined;
  readonly #destination: Destination;
  readonly #retryPolicy: RetryPolicy;
  #awaySince: number | undefined;

  constructor(destination: Destination, retryPolicy: RetryPolicy) {
    this.#destination = destination;
    this.#retryPolicy = retryPolicy;
  }

  async send(messages: Payload[]): Promise<Receipt[]> {
    const { retries = 8, signal } = this.#retryPolicy;
    let unknownAttempts = 0;
    const unacknowledged = (): Receipt => ({ status: unknownAttempts > 0 ? "unknown" : "failed", unknownAttempts });

    for (let attempt = 0; attempt <= retries && !this.failure; attempt++) {
      const began = performance.now();
      try {
        const positions = await this.#tryOnce(messages);
        this.#awaySince = undefined;
        return positions.map((at) =>
          at
            ? { status: "acknowledged", partition: at.partition, offset: at.offset, unknownAttempts }
            : unacknowledged(),
        );
      } catch (error) {
        if (!(error instanceof SendError)) throw error;
        if (error.outcome === "unknown") unknownAttempts++;
        this.#noteProblem(error, began);
      }
      if (signal?.aborted || this.failure) break;
      await sleep(Math.min(100 * 2 ** attempt, 2000), undefined, { signal }).catch(() => undefined);
    }
    return messages.map(unacknowledged);
  }

  async #tryOnce(messages: Payload[]) {
    const { signal, tryLimitMs = TRY_LIMIT_MS } = this.#retryPolicy;
    const giveUp = new AbortController();
    const giveUpIn = (ms: number) => setTimeout(() => giveUp.abort(new Error("no answer in time")), ms);
    const timers = [giveUpIn(signal?.aborted ? ABORT_GRACE_MS : tryLimitMs)];
    const hurry = () => timers.push(giveUpIn(ABORT_GRACE_MS));
    signal?.addEventListener("abort", hurry);
    try {
      return await this.#destination.send(messages, giveUp.signal);
    } finally {
      signal?.removeEventListener("abort", hurry);
      for (const timer of timers) clearTimeout(timer);
    }
  }

  #noteProblem({ message, outcome }: SendError, began: number): void {
    const { name, topic } = this.#destination;
    const { outageLimitMs = 120_000 } = this.#retryPolicy;
    this.lastProblem = message;
    this.#awaySince ??= began;
    const awayMs = performance.now() - this.#awaySince;
    if (outcome === "refused") {
      this.failure = new SimulatorError("destination_refused", `${name} refused messages for ${topic}: ${message}`);
    } else if (awayMs >= outageLimitMs) {
      const problem = `${name} has taken no message for ${Math.round(awayMs / 1000)} s: ${message}`;
      this.failure = new SimulatorError("destination_away", problem, "See `lab status` and `lab logs kafka`.");
    }
  }
}
