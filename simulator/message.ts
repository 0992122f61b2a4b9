import type { FaultKind } from "./fault-options.js";

/** Kafka takes 1 MiB for a batch by default; this leaves room for the framing. */
export const MAX_RECORD_BYTES = 1_000_000;

/** What a sound pipeline does with a message. `deduplicated` and `late` ones reach the raw table first. */
export type Expected = "stored" | "quarantined" | "deduplicated" | "late";

export interface Payload {
  key: string | null;
  /** JSON text. With `bytes`, it is what those decode to. */
  value: string;
  /** Sent in place of `value`. */
  bytes?: Buffer;
  /** Sent with no value at all. `value` is then the text `null`. */
  isTombstone?: true;
}

export interface Message extends Payload {
  eventId: string;
  expected: Expected;
  fault?: FaultKind;
  field?: string;
  /** The payload before a fault damaged it. */
  original?: string;
  isFraud?: boolean;
}

export function sizeOf({ key, value, bytes }: Payload): number {
  return Buffer.byteLength(bytes ?? value) + Buffer.byteLength(key ?? "");
}
