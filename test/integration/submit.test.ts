import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { LineageStore } from "../../src/lineage/store/store.js";
import type { JobRequest } from "../../src/spark/job.js";
import { submitJob } from "../../src/spark/submit.js";
import { postgresPool } from "../../src/stack/clients.js";
import { packagePath } from "../../src/stack/package-root.js";
import { waitFor } from "../../src/stack/wait.js";
import { labCli, sharedLab } from "../support/lab.js";
import { tempDir } from "../support/temp.js";

const lab = await sharedLab();
const database = postgresPool(lab.endpoints.postgres);
const store = new LineageStore(database, lab.endpoints);
const patience = { timeoutMs: 120_000 };
afterAll(() => database.end());

function project(files: Record<string, string> = {}) {
  const cwd = tempDir("lakelab submit é ");
  cpSync(packagePath("test/fixtures/submit"), cwd, { recursive: true });
  mkdirSync(join(cwd, "lib"));
  const all = { "rates.py": "def apply(n): return n * 10", "lib/extra.py": "WORD = 'extra'", ...files };
  for (const [name, code] of Object.entries(all)) writeFileSync(join(cwd, name), code);
  return cwd;
}

async function start(cwd: string, name: string, request: Partial<JobRequest> = {}) {
  const output = { stdout: "", stderr: "" };
  const logFile = join(tempDir(), "job.log");
  const job = await submitJob(lab, {
    ...{ file: join(cwd, `${name}.py`), args: [], cwd, name, run: "submit-test", timeoutMs: 400_000, logFile },
    onOutput(stream, text) {
      output[stream] += text;
    },
    ...request,
  });
  return { ...job, output, logFile };
}

const TOUR = { conf: { "spark.tour.builder": "flag", "spark.tour.flag": "a=b \\ é" }, pyFiles: ["lib/extra.py"] };
const seenIn = (folder: string) => JSON.parse(readFileSync(join(folder, "seen.json"), "utf8"));

describe.each(["warm", "isolated"] as const)("a %s job", (mode) => {
  const cwd = project();
  const before = readdirSync(cwd);
  const args = ["fail", "two words", "$(x)", "--json", ""];
  const tour = (request: Partial<JobRequest>) => start(cwd, "tour", { ...TOUR, env: { TOUR_WORD: "env" }, ...request });
  let job: Awaited<ReturnType<typeof start>>;
  beforeAll(async () => {
    job = await tour({ args: ["out", ...args], mode: mode === "warm" ? undefined : mode });
    await job.outcome;
  });

  it("runs the script unchanged, in the caller's folder", () => {
    expect(job.mode).toBe(mode);
    expect(seenIn(join(cwd, "out"))).toEqual({
      ...{ name: "__main__", args, remote: mode === "warm", conf: ["script", "a=b \\ é", null] },
      ...{ udf: "20 extra env", batch: [30, 1], delta: ["id"] },
    });
    expect(existsSync(join(cwd, "out/table/_delta_log"))).toBe(true);
  });

  it("passes on the script's output and nothing else", () => {
    expect(job.output).toEqual({ stdout: "in a batch\n", stderr: "a warning\n" });
  });

  it("fails with Spark's error class and the script's line, and keeps the frames for the log", async () => {
    const { failure, ...outcome } = await job.outcome;
    expect(outcome).toMatchObject({ end: "failed", exitCode: 1 });
    expect(failure).toMatchObject({
      errorClass: "UNRESOLVED_COLUMN.WITH_SUGGESTION",
      message: expect.stringMatching(/^A column.*`nothing`.*$/),
      at: { file: join(cwd, "tour.py"), code: 'spark.range(1).select("nothing").show()' },
    });
    expect(readFileSync(job.logFile, "utf8")).toContain("Traceback");
  });

  it("ends its lineage with a marker, after its edge and its failure", async () => {
    expect(await store.waitForMarker(job.submission, patience)).toBe(true);
    const { edges, jobRuns } = await store.graph({ submission: job.submission });
    expect(edges).toMatchObject([
      { from: expect.stringMatching(/numbers$/), to: expect.stringMatching(/table$/), job: "tour" },
    ]);
    expect(jobRuns.filter(({ state }) => state === "failed")).toHaveLength(1);
  });

  it("leaves nothing of its own in the folder", () => {
    expect(readdirSync(cwd)).toEqual([...before, "out"].sort());
    expect(readdirSync(join(cwd, "lib"))).toEqual(["extra.py"]);
  });

  it.runIf(mode === "warm")("sees an edited module next time, and none of the last job's settings", async () => {
    writeFileSync(join(cwd, "rates.py"), "def apply(n): return n * 11");
    const next = await tour({ args: ["next"], conf: {} });
    expect(await next.outcome).toMatchObject({ end: "succeeded", exitCode: 0 });
    expect(seenIn(join(cwd, "next"))).toMatchObject({
      conf: ["script", null, null],
      udf: "22 extra env",
      batch: [33, 1],
    });
  });
});

describe("the end of a job", () => {
  const SESSION = "from pyspark.sql import SparkSession\nspark = SparkSession.builder.getOrCreate()\n";
  const batches = (cwd: string) =>
    existsSync(join(cwd, "state/commits")) ? readdirSync(join(cwd, "state/commits")) : [];
  const streaming = (cwd: string) => waitFor(() => batches(cwd).length > 0, patience);
  async function expectStreamOver(cwd: string) {
    const count = batches(cwd).length;
    await sleep(1500);
    expect(batches(cwd)).toHaveLength(count);
  }

  it.each(["warm", "isolated"] as const)("stop() unwinds a %s script and stops its stream", async (mode) => {
    const cwd = project();
    const job = await start(cwd, "endless", { args: ["state"], mode });
    await streaming(cwd);
    expect(await job.stop()).toMatchObject({ end: "cancelled" });
    expect(job.output).toEqual({ stdout: expect.stringMatching(/^\d+\nunwound\n$/), stderr: "" });
    expect(await store.waitForMarker(job.submission, patience)).toBe(true);
    await expectStreamOver(cwd);
  });

  it("a script that is killed has its stream stopped for it", async () => {
    const cwd = project();
    const job = await start(cwd, "endless", { args: ["state"] });
    await streaming(cwd);
    process.kill(Number.parseInt(await waitFor(() => job.output.stdout || undefined, patience), 10), "SIGKILL");
    expect(await job.outcome).toMatchObject({ end: "failed", exitCode: 137 });
    await expectStreamOver(cwd);
  });

  it("a job whose caller is killed ends, with its stream", async () => {
    const cwd = project();
    const caller = labCli(["submit", "endless.py", "state"], { cwd });
    const pid = await new Promise<string>((resolve) => caller.stdout?.once("data", (text) => resolve(String(text))));
    await streaming(cwd);
    caller.kill("SIGKILL");
    await vi.waitFor(() => expect(() => process.kill(Number.parseInt(pid, 10), 0)).toThrow(), 60_000);
    await vi.waitFor(() => expectStreamOver(cwd), 60_000);
  });

  it("a script that ignores its time limit is killed, and still gets a marker", async () => {
    const code = "import signal, time\nsignal.signal(signal.SIGTERM, signal.SIG_IGN)\ntime.sleep(600)";
    const job = await start(project({ "stubborn.py": code }), "stubborn", { timeoutMs: 2000 });
    expect(await job.outcome).toMatchObject({ end: "timed-out", exitCode: 124 });
    expect(await store.waitForMarker(job.submission, patience)).toBe(true);
  });

  it("a plain process stands in for the fork server, and a model held at exit does not hang it", async () => {
    const code = `${SESSION}from pyspark.ml.feature import StringIndexer
model = StringIndexer(inputCol="id", outputCol="index").fit(spark.range(2))
print(hash("seeded"))`;
    const job = await start(project({ "fit.py": code }), "fit", { env: { PYTHONHASHSEED: "1" } });
    expect(await job.outcome).toMatchObject({ end: "succeeded" });
    const seeded = await execa(lab.toolchain.python, ["-c", 'print(hash("seeded"))'], { env: { PYTHONHASHSEED: "1" } });
    expect(job.output.stdout.trim()).toBe(seeded.stdout);
  });

  it("rows that a job cached do not reach the next", async () => {
    const code = `${SESSION}import sys\nprint(spark.read.schema("a int").csv(sys.argv[1]).cache().first().a)`;
    const cwd = project({ "cache.py": code });
    for (const value of ["1\n", "2\n"]) {
      writeFileSync(join(cwd, "in.csv"), value);
      const job = await start(cwd, "cache", { args: ["in.csv"] });
      await job.outcome;
      expect(job.output.stdout).toBe(value);
    }
  });
});

describe("lab submit", () => {
  const COPY = `from pyspark.sql import SparkSession
spark = SparkSession.builder.master("yarn").getOrCreate()
spark.read.schema("a int").csv("in.csv").selectExpr("a + 1 as b").write.mode("overwrite").parquet("out")
print("copied")`;
  const cwd = project({
    "in.csv": "1\n",
    "copy_job.py": COPY,
    "status.py": "import sys\nprint(sys.argv[1:])\nsys.exit(7)",
    "udf.py": `from pyspark.sql import SparkSession, functions as F
import rates
SparkSession.builder.getOrCreate().range(1).select(F.udf(rates.apply)("id")).show()`,
    "rates.py": "def apply(n):\n    return 1 / n",
  });
  const submit = (...args: string[]) => labCli(["submit", ...args], { cwd });

  it("isolates a script that shows signs, says why, and prints its lineage", async () => {
    const { exitCode, stdout, stderr } = await submit("copy_job.py");
    expect(stderr).toContain("copy_job.py:2 calls .master()");
    expect(stdout).toMatch(/^copied\n.*in\.csv.*out/s);
    expect(exitCode).toBe(0);
  });

  it("runs the same script warm when told to, with one JSON document as output", async () => {
    const { stdout, stderr } = await submit("--warm", "--json", "copy_job.py");
    const edges = [
      { from: expect.stringMatching(/in\.csv$/), to: expect.stringMatching(/out$/), columns: [{ from: "a", to: "b" }] },
    ];
    expect(JSON.parse(stdout)).toMatchObject({ mode: "warm", end: "succeeded", lineageIsComplete: true, edges });
    expect(stderr).toBe("copied");
  });

  it("passes on arguments and the exit status", async () => {
    expect(await submit("status.py", "--warm", "--json")).toMatchObject({
      exitCode: 7,
      stdout: "['--warm', '--json']",
    });
  });

  it("shows the line inside a UDF that failed, and no JVM frames", async () => {
    const { exitCode, stderr } = await submit("udf.py");
    expect(String(stderr).split("\n")).toEqual([
      "✗ udf failed: ZeroDivisionError",
      "  division by zero",
      expect.stringMatching(/^ {2}at udf.py:3 /),
      "  at rates.py:2  return 1 / n",
      expect.stringContaining("Full log"),
    ]);
    expect(exitCode).toBe(1);
  });

  it.each([
    [["--packages", "org.apache.spark:spark-avro_2.12:3.5.1", "status.py"], "Spark 3.5 and Scala 2.12"],
    [["--conf", "spark.x", "status.py"], "KEY=VALUE"],
    [["absent.py"], "no file at absent.py"],
  ])("refuses %j before anything runs", async (args, cause) => {
    expect(await submit(...args)).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining(cause) });
  });
});
