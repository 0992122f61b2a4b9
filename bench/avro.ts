import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../src/base/package-root.js";
import type { BenchHome } from "./bench-home.js";
import { inRounds, type Samples } from "./measure.js";

interface Measured {
  seconds: number;
  /** The most that Node held. */
  bytes: number;
}

/**
 * A run that simulates events, and has DuckDB compare all that the topic holds with the ledger: as JSON, as Avro, and as
 * Avro with half the events, which shows whether memory grows with them. No Spark job runs. The lab must be up.
 */
export async function measureAvro(
  home: BenchHome,
  repeats: number,
  events = 1_000_000,
): Promise<Record<"json" | "avro" | "bytes" | "halfBytes", Samples>> {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  const avro = packagePath("scenarios", "schema-registry", "first.avsc");

  async function run(count: number, format: { avro?: string }): Promise<Measured> {
    const totals = (amount: string, type: string, table: string) =>
      `select ${type}, count(*), sum((${amount})::decimal(12, 2)), sum("offset") from ${table} group by 1`;
    const steps = [
      { simulate: { to: "events", domain: "financial", events: count, ...format } },
      {
        expect: {
          sql: totals("value.amount", "value.transaction_type::varchar", "events"),
          sameAs: totals("value ->> 'amount'", "value ->> 'transaction_type'", "ledger"),
        },
      },
    ];
    const file = join(folder, "scenario.yaml");
    await writeFile(file, JSON.stringify({ name: "bench", datasets: { events: { topic: "events" } }, steps }));
    return home.withNodeBytes("run", file);
  }

  try {
    await run(Math.ceil(events / 10), { avro });
    return await inRounds(repeats, async () => {
      const json = await run(events, {});
      const whole = await run(events, { avro });
      const half = await run(Math.ceil(events / 2), { avro });
      return { json: json.seconds, avro: whole.seconds, bytes: whole.bytes, halfBytes: half.bytes };
    });
  } finally {
    await rm(folder, { recursive: true });
  }
}
