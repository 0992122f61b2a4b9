import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { claimDeltaTables } from "../../../src/datasets/delta/writers.js";
import { exitCodeOf, type RunResult } from "../../../src/scenario/result.js";
import { labCli } from "../../support/lab.js";
import { evidence, lab, project, run, verdicts } from "./project.js";

const SESSION = "import sys\nfrom pyspark.sql import SparkSession\nspark = SparkSession.builder.getOrCreate()\n";
const ENDLESS = `${SESSION}open(sys.path[0] + "/started", "w").close()\nimport time\ntime.sleep(600)\n`;
const datasets = { source: { files: "raw-data-bucket/source" }, copy: { delta: "raw-data-bucket/copy" } };

test("a failed write is judged: its error, its failed run, and no edge", async () => {
  const code = `${SESSION}print('{"rows": 3}')
spark.read.parquet(sys.argv[1]).selectExpr("cast(word as int) as n").write.format("delta").save(sys.argv[2])\n`;
  const expectations: [object, string][] = [
    [{ failedRun: { job: "cast", error: "CAST_INVALID_INPUT" } }, "pass"],
    [{ failedRun: { job: "cast", error: "DIVIDE_BY_ZERO" } }, "fail"],
    [{ lineage: { from: "source", to: "copy", absent: true } }, "pass"],
    [{ lineage: { from: "source", to: "copy" } }, "fail"],
    [{ figure: { job: "cast", name: "rows", equals: 3 } }, "pass"],
    [{ figure: { job: "cast", name: "rows", min: 4 } }, "fail"],
    [{ figure: { job: "cast", name: "auc", min: 0 } }, "fail"],
    [{ sql: "select value from figures where name = 'rows'", equals: 3 }, "pass"],
    [{ sql: "select count(*) from copy", equals: 0 }, "fail"],
    [{ schema: { of: "source", columns: { word: "string" } } }, "pass"],
    [{ schema: { of: "copy", versions: 2 } }, "fail"],
  ];
  const steps = [
    { load: { into: "source", from: "select 'x' as word" } },
    { submit: { job: "cast.py", args: ["${source}", "${copy}"], fails: "CAST_INVALID_INPUT" } },
    ...expectations.map(([each]) => ({ expect: each })),
  ];
  const result = await run(project({ "cast.py": code, "scenario.yaml": { datasets, steps } }));
  expect(verdicts(result), evidence(result)).toEqual(["pass", ...expectations.map(([, verdict]) => verdict)]);
  expect(evidence(result)).toContain("copy does not exist");
});

test("a job that fails in the background ends the run, with its line", async () => {
  const steps = [
    { submit: { job: "broken.py", background: true } },
    { expect: { sql: "select 1", equals: 2, within: "5m" } },
  ];
  const result = await run(project({ "broken.py": "\n{}['amount']\n", "scenario.yaml": { steps } }));
  expect([verdicts(result), exitCodeOf([result])]).toEqual([["fail", "skipped"], 1]);
  expect(evidence(result)).toMatch(/KeyError.*broken.py:2.*Job log/s);
  expect(result.steps.map(({ status }) => status)).toEqual(["failed", "skipped"]);
  expect(existsSync(join(result.folder, "broken/events.jsonl"))).toBe(true);
});

test("a job has a time limit, and absence is not decided while it runs", async () => {
  const steps = [
    { submit: { job: "slow.py", background: true, timeout: "2s" } },
    { expect: { lineage: { from: "source", to: "copy", absent: true } } },
    { wait: "slow" },
  ];
  const result = await run(
    project({ "slow.py": "import time\ntime.sleep(600)\n", "scenario.yaml": { datasets, steps } }),
  );
  expect(verdicts(result)).toEqual(["fail", "error"]);
  expect(evidence(result)).toMatch(/timed out.*slow is still running/s);
});

test("Ctrl-C stops the job, skips the rest and still reports", async () => {
  const steps = [{ submit: { job: "endless.py" } }, { expect: { sql: "select 1", equals: 1 } }];
  const cwd = project({
    "endless.py": ENDLESS,
    "scenario.yaml": { steps },
  });
  const running = labCli(["run", ".", "--json"], { cwd });
  await waitFor(() => existsSync(join(cwd, "started")), { timeoutMs: 120_000 });
  running.kill("SIGINT");
  const { stdout, exitCode } = await running;
  const result: RunResult = JSON.parse(stdout);
  expect([exitCode, result.verdict, verdicts(result)]).toEqual([130, "error", ["skipped"]]);
});

test("a Delta table takes one writing process", async () => {
  const place = `raw-data-bucket/writers-${process.pid}`;
  const tables = [{ name: "copy", kind: "delta" as const, location: `s3a://${place}`, run: null }];
  const folderFor = (mode: string) =>
    project({
      "idle.py": "",
      "scenario.yaml": {
        datasets: { writers_test: { delta: place, shared: true } },
        steps: [{ submit: { job: "idle.py", mode, writes: ["writers_test"] } }],
      },
    });
  const claim = (isWarm: boolean) => claimDeltaTables(lab.endpoints.postgres, tables, { job: "first", isWarm });

  const release = await claim(true);
  const [refused, beside] = [await run(folderFor("isolated")), await run(folderFor("warm"))];
  await release();
  expect([exitCodeOf([refused]), beside.verdict]).toEqual([2, "pass"]);
  expect(evidence(refused)).toContain("another process is writing it");

  const releaseAlone = await claim(false);
  await expect(claim(true)).rejects.toMatchObject({ code: "second-writer" });
  await releaseAlone();
});
