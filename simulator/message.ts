import type { FaultKind } from "./fault-options.js";

/** Kafka takes 1 MiB for a batch by default; this leaves room for the framing. */
export const MAX_RECORD_BYTES = 1_000_000;

/** What a sound pipeline does with a message. `deduplicated` and `late` ones reach the raw table first. */
export type Expected = "stored" | "quarantined" | "deduplicated" | "late";

export interface Payload {
  key: string | null;
  value: string;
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

export function sizeOf({ key, value }: Payload): number {
  return Buffer.byteLength(value) + Buffer.byteLength(key ?? "");
}
