import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { RunResult } from "../../../src/scenario/result.js";
import { writeStarter } from "../../../src/scenario/starter.js";
import { labCli } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { evidence, run, verdicts } from "./project.js";

const PARSED = 'select("order.*", *position)';

/** The project that `lab init` writes, with one line changed. Its checks: ledger, totals, and the two edges. */
async function sabotaged(file: string, sound: string, harmful: string) {
  const folder = tempDir();
  await writeStarter(folder);
  const text = readFileSync(join(folder, file), "utf8");
  expect(text).toContain(sound);
  writeFileSync(join(folder, file), text.replace(sound, harmful));
  const result = await run(folder);
  expect(result.verdict).toBe("fail");
  return result;
}

test("the project that lab init writes passes at once", async () => {
  const cwd = tempDir("lakelab first project ");
  await labCli(["init"], { cwd });
  const { stdout, stderr, exitCode } = await labCli(["run", ".", "--json"], { cwd });
  expect(exitCode, stderr).toBe(0);

  const result: RunResult = JSON.parse(stdout);
  expect(result).toMatchObject({
    scenario: "orders-rollup",
    verdict: "pass",
    seconds: expect.any(Number),
    datasets: { order_events: `orders-${result.run}`, totals: `s3a://curated-data-bucket/runs/${result.run}/totals` },
    ledger: { sent: 5, stored: 5, quarantined: 0, lost: 0, duplicated: 0 },
  });
  expect(result.checks.map(({ verdict }) => verdict)).toEqual(["pass", "pass", "pass", "pass", "skipped"]);
  for (const check of result.checks)
    expect(Object.keys(check)).toEqual(expect.arrayContaining(["name", "expected", "actual"]));
  expect(stderr).toMatch(/Lineage.*order_events.*orders.*totals.*PASS orders-rollup: 4 checks passed, 1 skipped/s);
  expect(readFileSync(join(result.folder, "rollup/events.jsonl"), "utf8")).toContain("columnLineage");

  const query = `select sum(total) as by_name, (select count(*) from '${result.datasets.orders}') as by_uri from totals`;
  const answer = await labCli(["sql", query, "--json", "--run", result.run]);
  expect(JSON.parse(answer.stdout)).toEqual([{ by_name: "152.75", by_uri: 5 }]);
});

test("a dropped row fails", async () => {
  const result = await sabotaged("rollup.py", PARSED, `${PARSED}.where("order_id <> 3")`);
  expect(verdicts(result)).toEqual(["fail", "fail", "pass", "pass"]);
  expect(result.ledger).toMatchObject({ sent: 5, stored: 4, lost: 1 });
  expect(evidence(result)).toMatch(/offset 2 \(.*orders.csv:4\): is in no table/);
});

test("a duplicate fails", async () => {
  const twice = 'withColumn("copy", F.expr("explode(if(order_id = 2, array(1, 2), array(1)))")).drop("copy")';
  const result = await sabotaged("rollup.py", PARSED, `${PARSED}.${twice}`);
  expect(result.ledger).toMatchObject({ sent: 5, lost: 0, duplicated: 1 });
  expect(evidence(result)).toMatch(/offset 1 \(.*orders.csv:3\): has 2 in the table/);
});

test("an amount changed by a cent fails", async () => {
  const changed = 'withColumn("amount", F.expr("cast(if(order_id = 4, amount + 0.01, amount) as decimal(12,2))"))';
  const result = await sabotaged("rollup.py", PARSED, `${PARSED}.${changed}`);
  expect(result.ledger).toMatchObject({ stored: 5, lost: 0, changed: 1 });
  expect(evidence(result)).toContain("amount was sent as 120.50 and stored as 120.51");
});

test("a wrong column mapping fails, even where the values come out right", async () => {
  const result = await sabotaged("rollup.py", 'F.sum("amount")', 'F.sum(F.col("amount") + F.col("partition"))');
  expect(verdicts(result)).toEqual(["pass", "pass", "pass", "fail"]);
  expect(evidence(result)).toContain("Spark reported this column as coming from: orders.amount, orders.partition");
});

test("a switched-off listener fails", async () => {
  const off = "job: rollup.py, conf: { spark.lakelab.lineage.enabled: false },";
  const result = await sabotaged("scenario.yaml", "job: rollup.py,", off);
  expect(verdicts(result)).toEqual(["pass", "pass", "fail", "fail"]);
  expect(evidence(result)).toMatch(/no edge at all.*rollup has lineage switched off.*Job log and raw events/s);
});

test("a missing edge comes with its likely cause", async () => {
  const read = 'orders = spark.read.format("delta").load(orders_path)';
  const result = await sabotaged(
    "rollup.py",
    read,
    `${read}\n    orders = spark.createDataFrame(orders.collect(), orders.schema)`,
  );
  expect(verdicts(result)).toEqual(["pass", "pass", "pass", "fail"]);
  expect(evidence(result)).toMatch(/rollup\.py:\d+: .*collect/);
});
