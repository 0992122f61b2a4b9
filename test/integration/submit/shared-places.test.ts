import { randomUUID } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { submitAsRun } from "../../../src/scenario/submit-run.js";
import { expectSuccess, lab, project, SESSION, start, store, waitLimit } from "./project.js";

const cwd = project({
  "append.py": `${SESSION}import os, sys, time
spark.range(1).write.format("delta").mode("append").save(sys.argv[1])
open("written", "w").close()
while sys.argv[2:] and not os.path.exists(sys.argv[2]):
    time.sleep(0.05)`,
  "keyed.py": `${SESSION}import sys
def copy(source, target):
    spark.read.parquet(f"{sys.argv[1]}/{source}").write.parquet(f"{sys.argv[1]}/{target}")
rows = spark.range(1).selectExpr("id", "'DE' country")
rows.write.parquet(f"{sys.argv[1]}/domain=sales/dataset=orders/day=2026-01-01")
rows.write.partitionBy("country").parquet(f"{sys.argv[1]}/shops")
copy("domain=sales/dataset=orders", "domain=sales/dataset=totals")
copy("shops/country=DE", "german")`,
});

it("notes a Delta table on S3 that another job wrote meanwhile, but not one that it wrote before", async () => {
  const table = `raw-data-bucket/shared-${randomUUID()}`;
  const notesOf = async (name: string, ...args: string[]) => {
    const notes: string[] = [];
    const options = { file: "append.py", cwd, name, args: [`s3a://${table}`, ...args], mode: "warm" as const };
    const { end } = await submitAsRun(lab, { ...options, onNote: (note) => notes.push(note) });
    expect(end).toBe("succeeded");
    return notes;
  };
  const long = notesOf("long", "go-on");
  await waitFor(() => existsSync(join(cwd, "written")) || undefined, waitLimit);
  await notesOf("short").finally(() => writeFileSync(join(cwd, "go-on"), ""));
  expect(await long).toEqual([expect.stringContaining(`short wrote s3://${table} while this job did.`)]);
  expect(await notesOf("later")).toEqual([]);
});

it("tells datasets in key=value folders from partitions", async () => {
  const lake = `raw-data-bucket/lake-${randomUUID()}`;
  const job = await start(cwd, "keyed", { mode: "warm", args: [`s3a://${lake}`] });
  await expectSuccess(job);
  expect(await store.waitForMarker(job.submission, waitLimit)).toBe(true);
  const events = await store.events({ submission: job.submission });
  expect(JSON.stringify(events.map(({ inputs }) => inputs?.map(({ name }) => name)))).not.toContain("country=DE");
  const { edges } = await store.graph({ submission: job.submission });
  expect(edges.map(({ from, to }) => `${from} → ${to}`.replaceAll(`s3://${lake}/`, "")).toSorted()).toEqual([
    "domain=sales/dataset=orders → domain=sales/dataset=totals",
    "shops → german",
  ]);
});
