import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { builtRelease } from "../scripts/releases.js";
import { ledgerSql } from "../simulator/ledger.js";
import { deliver } from "../simulator/sending/deliver.js";
import type { Destination } from "../simulator/sending/destination.js";
import { packagePath } from "../src/base/package-root.js";
import { DuckDb } from "../src/datasets/query/duckdb.js";
import { sqlString } from "../src/datasets/sql-text.js";
import { openSimulator } from "../src/traffic/traffic.js";
import { inTurns, type Samples } from "./measure.js";

export interface Cost<Seconds = number> {
  seconds: Seconds;
  bytes: number;
}

const EVENTS = 1_000_000;

/** The ledger check alone, on one ledger and one Parquet file, beside the first release's check. */
export async function measureLedger(repeats: number): Promise<Record<"release" | "position" | "key", Cost<Samples>>> {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  try {
    await writeHistory(folder);
    const roots = { release: await builtRelease("0232f8c"), position: packagePath(), key: packagePath() };
    const bytes = { release: 0, position: 0, key: 0 };
    const check = (name: keyof typeof roots) => async () => {
      const { stdout } = await execa(process.execPath, [
        packagePath("bench", "ledger-alone.mjs"),
        roots[name],
        folder,
        name,
      ]);
      const cost: Cost = JSON.parse(stdout);
      bytes[name] = Math.max(bytes[name], cost.bytes);
      return cost.seconds;
    };
    const seconds = await inTurns(repeats, {
      release: check("release"),
      position: check("position"),
      key: check("key"),
    });
    const cost = (name: keyof typeof roots) => ({ seconds: seconds[name], bytes: bytes[name] });
    return { release: cost("release"), position: cost("position"), key: cost("key") };
  } finally {
    await rm(folder, { recursive: true });
  }
}

async function writeHistory(folder: string): Promise<void> {
  let offset = 0;
  const nowhere: Destination = {
    name: "nowhere",
    topic: "t",
    send: async (all) => all.map(() => ({ partition: 0, offset: offset++ })),
    close: async () => {},
  };
  const ledger = join(folder, "ledger.jsonl");
  await deliver((await openSimulator({ domain: "financial" })).batches({ events: EVENTS }), nowhere, { ledger });
  const texts = ["transaction_id", "account_id", "currency", "transaction_type", "merchant_id", "category"];
  const types = {
    ...Object.fromEntries(texts.map((name) => [name, "varchar"])),
    amount: "decimal(12,2)",
    timestamp: "timestamptz",
  };
  const duckdb = await DuckDb.open();
  await duckdb.query(`copy (select unnest(json_transform(value, ${sqlString(JSON.stringify(types))})), "partition", "offset"
    from (${ledgerSql([ledger])})) to ${sqlString(join(folder, "stored.parquet"))}`);
  await duckdb.close();
}
