import { setImmediate as nextTurn } from "node:timers/promises";
import type { FaultKind } from "../fault-options.js";
import { Ledger, type Receipt } from "../ledger.js";
import type { Message } from "../message.js";
import { type Destination, requestsOf } from "./destination.js";
import { type RetryPolicy, Sender } from "./sender.js";

export interface Totals {
  sent: number;
  acknowledged: number;
  failed: number;
  unknown: number;
  faults: Partial<Record<FaultKind, number>>;
  seconds: number;
  /** Why the last try that went wrong did, even if a retry then worked. */
  lastProblem?: string;
}

export interface DeliveryOptions extends RetryPolicy {
  /** The ledger's path. */
  ledger?: string;
  onProgress?(totals: Totals): void;
}

/**
 * Sends every batch and records each message's fate, then closes the destination. One request is in flight at a
 * time, which keeps the order. The next batch is made, and the last one recorded, while the broker works on it.
 */
export async function deliver(
  batches: AsyncIterable<Message[]>,
  destination: Destination,
  options: DeliveryOptions = {},
): Promise<Totals> {
  const began = performance.now();
  const sender = new Sender(destination, options);
  const ledger = options.ledger === undefined ? undefined : new Ledger(options.ledger);
  const totals: Totals = { sent: 0, acknowledged: 0, failed: 0, unknown: 0, faults: {}, seconds: 0 };
  const snapshot = (): Totals => {
    const seconds = (performance.now() - began) / 1000;
    return { ...totals, faults: { ...totals.faults }, seconds, lastProblem: sender.lastProblem };
  };

  async function record(messages: Message[], sending: Promise<Receipt[]>): Promise<void> {
    const receipts = await sending;
    await nextTurn();
    ledger?.record(destination.topic, messages, receipts);
    addTo(totals, messages, receipts);
    options.onProgress?.(snapshot());
  }

  let sending: Promise<Receipt[]> = Promise.resolve([]);
  let recording = Promise.resolve();
  try {
    for await (const batch of batches) {
      for (const messages of requestsOf(batch)) {
        await sending;
        const earlier = recording;
        sending = sender.send(messages);
        recording = record(messages, sending);
        // Awaited on the next round; until then a full disk must not count as an unhandled rejection.
        recording.catch(() => undefined);
        await Promise.all([earlier, nextTurn()]);
      }
      if (sender.failure) break;
    }
  } finally {
    await recording.finally(() => {
      ledger?.close();
      return destination.close();
    });
  }
  if (sender.failure) throw sender.failure;
  return snapshot();
}

function addTo(totals: Totals, messages: Message[], receipts: Receipt[]): void {
  totals.sent += messages.length;
  for (const { status } of receipts) totals[status]++;
  for (const { fault } of messages) if (fault) totals.faults[fault] = (totals.faults[fault] ?? 0) + 1;
}
