import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, it } from "vitest";
import { fraudLabelsSql, ledgerSql } from "../../../simulator/ledger.js";
import { type DeliveryOptions, deliver } from "../../../simulator/sending/deliver.js";
import { type Destination, requestsOf, SendError } from "../../../simulator/sending/destination.js";
import { Simulator } from "../../../simulator/simulator.js";
import { ledgerLines } from "../../support/simulated.js";
import { tempDir } from "../../support/temp.js";

const folder = tempDir();

/** Sends to a stand-in for a broker whose first tries end as listed. */
function send(outcomes: SendError["outcome"][], options: DeliveryOptions = {}, events = 3) {
  let offset = 0;
  const standIn: Destination = {
    name: "Kafka",
    topic: "t",
    async send(messages) {
      const outcome = outcomes.shift();
      if (outcome) throw new SendError("gone", outcome);
      return messages.map(() => ({ partition: 0, offset: offset++ }));
    },
    async close() {},
  };
  const ledger = join(folder, `it's [${randomUUID()}].jsonl`);
  const batches = new Simulator({ domain: "financial" }).batches({
    events,
    faults: { duplicate: 0.1, broken_json: 0.1 },
  });
  return { ledger, totals: deliver(batches, standIn, { ledger, ...options }) };
}

it.each<[SendError["outcome"][], string, number]>([
  [[], "acknowledged", 0],
  [["failed"], "acknowledged", 0],
  [["unknown"], "acknowledged", 1],
  [["failed", "failed"], "failed", 0],
  [["unknown", "failed"], "unknown", 1],
])("after tries that end %j, records %s with %d unknown", async (outcomes, status, unknownAttempts) => {
  const { ledger, totals } = send(outcomes, { retries: 1 });
  expect(await totals).toMatchObject({ sent: 3, [status]: 3 });
  expect(ledgerLines(ledger)).toMatchObject(Array(3).fill({ status, unknown_attempts: unknownAttempts }));
});

it("stops at a refusal or a long outage, with the ledger written", async () => {
  const refused = send(["refused"]);
  await expect(refused.totals).rejects.toMatchObject({ code: "destination_refused" });
  expect(ledgerLines(refused.ledger).map(({ status }) => status)).toEqual(["failed", "failed", "failed"]);
  await expect(send(["failed"], { outageLimitMs: 0 }).totals).rejects.toMatchObject({ code: "destination_away" });
});

it("writes a ledger that DuckDB reads, with a label per transaction", async () => {
  const { ledger, totals } = send([], {}, 2500);
  const { faults } = await totals;
  const connection = await (await DuckDBInstance.create()).connect();
  const row = async (sql: string) => (await connection.runAndReadAll(sql)).getRows()[0]?.map(Number);
  const counts = 'count(distinct "offset"), count_if(not json_valid(value)), count(original)';
  expect(await row(`select ${counts} from (${ledgerSql([ledger])})`)).toEqual([
    2500,
    faults.broken_json,
    faults.broken_json,
  ]);
  const labels = 2500 - (faults.duplicate ?? 0);
  expect(await row(`select count(*), count(distinct transaction_id) from (${fraudLabelsSql([ledger])})`)).toEqual([
    labels,
    labels,
  ]);
});

it("splits large messages into requests that Kafka takes", () => {
  const messages = Array(5).fill({ key: null, value: "é".repeat(200_000) });
  expect([...requestsOf(messages)].map(({ length }) => length)).toEqual([2, 2, 1]);
});
