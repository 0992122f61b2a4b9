import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Message } from "./message.js";

/** `failed` is surely not in the topic; `unknown` may be. */
export type SendStatus = "acknowledged" | "failed" | "unknown";

export interface Receipt {
  status: SendStatus;
  partition?: number;
  offset?: number;
  /** Tries that Kafka may have stored without saying so. Each may have left a copy at an offset we never learn. */
  unknownAttempts: number;
}

const COLUMNS = {
  topic: "varchar",
  partition: "integer",
  offset: "bigint",
  status: "varchar",
  unknown_attempts: "integer",
  event_id: "varchar",
  key: "varchar",
  value: "varchar",
  expected: "varchar",
  fault: "varchar",
  field: "varchar",
  original: "varchar",
  is_fraud: "boolean",
};

/** A JSON Lines file with a line per message. An existing file is added to. */
export class Ledger {
  readonly #file: number;

  constructor(path: string) {
    mkdirSync(dirname(path), { recursive: true });
    this.#file = openSync(path, "a");
  }

  record(topic: string, messages: Message[], receipts: Receipt[]): void {
    let lines = "";
    messages.forEach(({ eventId, key, value, expected, fault, field, original, isFraud, isTombstone }, index) => {
      const { status, partition, offset, unknownAttempts } = receipts[index] as Receipt;
      const line: Record<keyof typeof COLUMNS, unknown> = {
        topic,
        partition,
        offset,
        status,
        unknown_attempts: unknownAttempts,
        event_id: eventId,
        key,
        value: isTombstone ? null : value,
        expected,
        fault,
        field,
        original,
        is_fraud: isFraud,
      };
      lines += `${JSON.stringify(line)}\n`;
    });
    // Synchronous, so that a judge in this process never starts on half a batch.
    writeFileSync(this.#file, lines);
  }

  close(): void {
    closeSync(this.#file);
  }
}

/** A DuckDB query over these ledgers. */
export function ledgerSql(files: string[]): string {
  const paths = files.map((file) => `'${file.replace(/[*?[]/g, "[$&]").replaceAll("'", "''")}'`);
  const columns = Object.entries(COLUMNS).map(([name, type]) => `'${name}': '${type}'`);
  return `select * from read_json([${paths.join(", ")}], format = 'newline_delimited', columns = {${columns.join(", ")}})`;
}

/** A DuckDB query for what chargebacks would later reveal: a label per transaction, kept apart from the events. */
export function fraudLabelsSql(files: string[]): string {
  return `select event_id as transaction_id, is_fraud from (${ledgerSql(files)})
    where is_fraud is not null and expected <> 'deduplicated'`;
}
