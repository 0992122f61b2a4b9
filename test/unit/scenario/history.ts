import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ledgerSql } from "../../../simulator/ledger.js";
import { sqlValues } from "../../../src/datasets/sql-text.js";
import { type ExpectedCounts, judgeTally, totalsOf } from "../../../src/scenario/expect/ledger/finding.js";
import { type LedgerQuestion, tallyLedger } from "../../../src/scenario/expect/ledger/tally.js";
import { tempDir } from "../../support/temp.js";
import { openReader } from "./duckdb-alone.js";

export interface Send {
  value: string;
  partition?: number | null;
  offset?: number | null;
  status?: string;
  unknown_attempts?: number;
  expected?: string;
  original?: string;
}

export interface History extends Partial<LedgerQuestion> {
  sends: Send[];
  /** Table → the query that fills it. `raw` is the one that is judged. */
  tables: Record<string, string>;
  inTopic?: { partition: number; offset: number; value: string; key?: string }[];
  source?: "simulate" | "publish";
  counts?: ExpectedCounts & { complete?: boolean };
}

const folder = tempDir("ledger [it's] ");
const reader = await openReader();

/** Judges a history that was made by hand. Unless they say otherwise, sends are acknowledged at offsets 0, 1, … */
export async function judge({ sends, tables, inTopic = [], counts = {}, source = "simulate", ...question }: History) {
  const file = join(folder, `${randomUUID()}.jsonl`);
  const usual = { topic: "t", partition: 0, status: "acknowledged", unknown_attempts: 0, expected: "stored" };
  const lines = sends.map((send, offset) => ({ ...usual, offset, event_id: `e${offset}`, ...send }));
  writeFileSync(file, lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
  const tally = await reader.session(async (query) => {
    for (const [name, sql] of Object.entries(tables)) await query(`create or replace table "${name}" as ${sql}`);
    return tallyLedger(query, {
      ledger: `select '${source}' as source, * from (${ledgerSql([file])})`,
      unknown: sends.filter(({ status }) => status === "unknown").length,
      isAllKnown: inTopic.length === 0,
      readTopic: async () =>
        `select * replace (nullif(value, '') as value), null::varchar as bytes from (${sqlValues(
          { partition: "int", offset: "bigint", value: "varchar", key: "varchar" },
          inTopic.map((message) => ({ key: "", ...message })),
        )})`,
      ...{ topic: "t", otherTopics: [], table: "raw" },
      ...(tables.quarantine && { quarantine: "quarantine" }),
      ...question,
    });
  });
  const finding = judgeTally(tally, counts);
  return {
    ...finding,
    ...totalsOf(tally.sent, [tally]),
    discrepancies: tally.discrepancies,
    text: finding.evidence?.join("\n"),
  };
}

type Position = { partition?: number; topic?: string; offset: number };
const POSITION = { topic: "varchar", partition: "int", offset: "bigint" };

export function rawRows(rows: (Position & { id: string; amount: string })[]) {
  const filled = rows.map((row) => ({ topic: "t", partition: 0, ...row }));
  return sqlValues({ id: "varchar", amount: "decimal(12,2)", ...POSITION }, filled);
}

export function quarantineRows(rows: (Position & { payload: string })[]) {
  const filled = rows.map((row) => ({ topic: "t", partition: 0, ...row }));
  return `select * replace (encode(payload) as payload) from (${sqlValues({ payload: "varchar", ...POSITION }, filled)})`;
}

export function order(id: string, amount: string) {
  return `{"id":"${id}","amount":${amount}}`;
}
