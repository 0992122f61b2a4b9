import { MAX_RECORD_BYTES, type Payload, sizeOf } from "../message.js";

export interface Position {
  partition: number;
  offset: number;
}

export interface Destination {
  /** For messages: "Kafka". */
  readonly name: string;
  readonly topic: string;
  /**
   * One try, never repeated, which is given up when the signal aborts. Gives each message's position, or
   * undefined for one that was refused as invalid. Throws only `SendError`.
   */
  send(messages: Payload[], signal: AbortSignal): Promise<(Position | undefined)[]>;
  close(): Promise<void>;
}

export class SendError extends Error {
  constructor(
    message: string,
    /** `failed`: nothing was stored. `unknown`: anything may have been. `refused`: failed, and would fail again. */
    readonly outcome: "failed" | "unknown" | "refused",
    cause?: unknown,
  ) {
    super(message, { cause });
    this.name = "SendError";
  }
}

const FRAMING_BYTES = 32;

/** Splits messages into runs that Kafka takes in one request. */
export function* requestsOf<T extends Payload>(messages: T[]): Generator<T[]> {
  let start = 0;
  let bytes = 0;
  for (const [index, message] of messages.entries()) {
    const size = sizeOf(message) + FRAMING_BYTES;
    if (index > start && bytes + size > MAX_RECORD_BYTES) {
      yield messages.slice(start, index);
      start = index;
      bytes = 0;
    }
    bytes += size;
  }
  if (start < messages.length) yield messages.slice(start);
}
