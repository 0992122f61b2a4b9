import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { afterAll, describe, expect, it } from "vitest";
import { identify } from "../../../src/base/processes.js";
import { waitFor } from "../../../src/base/wait.js";
import { addressFile } from "../../../src/spark/classic/address.js";
import { JvmPool, POOL_LIMITS } from "../../../src/spark/classic/pool.js";
import { openSparkCommand } from "../../../src/spark/command.js";
import type { JobRequest } from "../../../src/spark/job.js";
import { withOwnLender } from "../../support/own-lender.js";
import { expectSuccess, project, SESSION, lab as shared, start, store, waitLimit } from "./project.js";

const own = await withOwnLender(shared);
afterAll(own.close);

const JVM = `${SESSION}import json, os, sys, time
java = spark._jvm.java
print(java.lang.Class.forName("java.lang.ProcessHandle").getMethod("pid", None).invoke(java.lang.ProcessHandle.current(), None))
`;
const classic = (cwd: string, name: string, request: Partial<JobRequest> = {}) =>
  start(cwd, name, { mode: "classic", ...request }, own.lab);
const jvmOf = async (job: Awaited<ReturnType<typeof classic>>) =>
  Number.parseInt(await waitFor(() => job.output.stdout || undefined, waitLimit), 10);

describe("a kept JVM", () => {
  it("passes nothing from one job to the next", async () => {
    const table = `s3a://raw-data-bucket/kept-${Math.random()}`;
    const look = `import rates
sc = spark.sparkContext
fs = spark._jvm.org.apache.hadoop.fs.Path("${table}").getFileSystem(sc._jsc.hadoopConfiguration())
def seen():
    return {
        "setting": spark.conf.get("spark.my.setting", None), "property": java.lang.System.getProperty("my.property"),
        "login": fs.getConf().get("fs.s3a.access.key") == "someone-else", "variable": java.lang.System.getenv("MY_VARIABLE"),
        "folder": java.io.File("x").getAbsolutePath() == os.path.abspath("x"), "zone": java.util.TimeZone.getDefault().getID(),
        "rows": spark.read.schema("a int").csv("in.csv").cache().first().a, "streams": len(spark.streams.active),
        "views": [view.name for view in spark.catalog.listTables("global_temp")],
        "worker": sc.parallelize([1], 1).map(lambda n: [rates.apply(n), os.environ.get("MY_VARIABLE")]).first(),
        "quiet": spark._jvm.org.apache.logging.log4j.LogManager.getRootLogger().getLevel().toString(),
    }
`;
    const litter = `java.lang.System.setProperty("my.property", "first")
java.util.TimeZone.setDefault(java.util.TimeZone.getTimeZone("Asia/Tokyo"))
spark.range(1).createGlobalTempView("left")
sc.setLogLevel("OFF")
spark.readStream.format("rate").load().writeStream.format("noop").start()
`;
    const print = "print(json.dumps(seen()))";
    const first = await classic(project({ "job.py": JVM + look + litter + print, "in.csv": "1" }), "job", {
      conf: { "spark.my.setting": "first", "spark.hadoop.fs.s3a.bucket.raw-data-bucket.access.key": "someone-else" },
      env: { MY_VARIABLE: "first" },
    });
    await expectSuccess(first);
    const files = { "job.py": JVM + look + print, "in.csv": "2", "rates.py": "def apply(n): return n * 11" };
    const second = await classic(project(files), "job");
    await expectSuccess(second);

    const [before, after] = [first, second].map(({ output }) => JSON.parse(output.stdout.split("\n")[1] ?? ""));
    expect(await jvmOf(second)).toBe(await jvmOf(first));
    expect(before).toEqual({
      ...{ setting: "first", property: "first", login: true, variable: "first", folder: true, zone: "Asia/Tokyo" },
      ...{ rows: 1, streams: 1, views: ["left"], worker: [10, "first"], quiet: "OFF" },
    });
    expect(after).toEqual({
      ...{ setting: null, property: null, login: false, variable: null, folder: true, zone: "UTC" },
      ...{ rows: 2, streams: 0, views: [], worker: [11, null], quiet: "WARN" },
    });
  });

  it("has the stream of a script that is killed stopped before the job is over", async () => {
    const cwd = project();
    const batches = () => (existsSync(join(cwd, "state/commits")) ? readdirSync(join(cwd, "state/commits")).length : 0);
    const job = await classic(cwd, "endless", { args: ["state"] });
    await waitFor(() => batches() > 0, waitLimit);
    process.kill(Number.parseInt(job.output.stdout, 10), "SIGKILL");
    expect(await job.outcome).toMatchObject({ end: "failed", exitCode: 137 });
    const count = batches();
    await sleep(1500);
    expect(batches()).toBe(count);
    expect(await store.waitForMarker(job.submission, waitLimit)).toBe(true);
  });

  it("has a query cancelled at its job's time limit, and serves the next job", async () => {
    const endless = `${JVM}spark.range(10 ** 15).selectExpr("max(hash(id))").collect()`;
    const late = await classic(project({ "late.py": endless }), "late", { timeoutMs: 8000 });
    expect(await late.outcome).toMatchObject({ end: "timed-out", exitCode: 124 });
    const next = await classic(project({ "next.py": `${JVM}assert spark.range(3).count() == 3` }), "next");
    await expectSuccess(next);
  });

  it("gives a command's Pythons their lineage, and its tests the settings of plain PySpark", async () => {
    const test = `import unittest
class Rows(unittest.TestCase):
    def test_rows(self):
        from pyspark.sql import SparkSession
        spark = SparkSession.builder.master("local[1]").getOrCreate()
        self.assertEqual(spark.conf.get("spark.sql.shuffle.partitions"), "200")
        spark.read.schema("a int").csv("in.csv").write.parquet("out")
        spark.stop()`;
    const cwd = project({ "test_rows.py": test, "in.csv": "1" });
    const command = await openSparkCommand(own.lab, { run: "submit-test", name: "tests" });
    const args = ["-m", "unittest", "test_rows"];
    await execa(shared.toolchain.python, args, { cwd, env: command.env, extendEnv: false }).finally(command.close);
    expect(await store.waitForMarker(command.submission, waitLimit)).toBe(true);
    expect((await store.graph({ submission: command.submission })).edges).toMatchObject([{ job: "tests" }]);
    expect(own.log().match(/Started/g)).toHaveLength(1);
  });

  it("lends nothing without the token", async () => {
    const { port } = JSON.parse(readFileSync(addressFile(own.lab.home), "utf8"));
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    socket.write(`${JSON.stringify({ token: "0".repeat(48), ask: "lease", cwd: "/", env: {}, conf: {}, jars: [] })}\n`);
    expect(await socket.toArray()).toEqual([]);
  });

  it("serves jobs side by side, fails the one whose JVM dies, and is replaced if a job leaves a thread", async () => {
    const waiting = await classic(project({ "wait.py": `${JVM}time.sleep(600)` }), "wait");
    const killed = await jvmOf(waiting);
    const timer = await classic(project({ "timer.py": `${JVM}kept = java.util.Timer()` }), "timer");
    const other = await jvmOf(timer);
    const state = async () => (await execa("ps", ["-o", "state=", "-p", `${killed}`])).stdout.trim()[0];
    waiting.signal("SIGSTOP");
    await expect.poll(state, { timeout: 30_000 }).toBe("T");
    waiting.signal("SIGCONT");
    await expect.poll(state, { timeout: 30_000 }).not.toBe("T");
    waiting.signal("SIGKILL");

    expect(other).not.toBe(killed);
    expect(await waiting.outcome).toMatchObject({ exitCode: 3, failure: { errorClass: "SPARK_SERVER_LOST" } });
    await expectSuccess(timer);
    await expect.poll(() => identify(other), { timeout: 60_000 }).toBeUndefined();
    expect(own.log()).toContain("a job left the thread Timer-");
  });
});

describe("the pool", () => {
  const entry = { cwd: "/", env: {}, conf: {} };
  const plain = { memory: "512m", javaOptions: [], classPath: [], env: {} };

  it.each([
    ["has been idle", { idleMs: 1 }, "it was idle"],
    ["has grown large", { bytes: 1 }, "it has grown large"],
  ])("stops a JVM that %s", async (_, limits, reason) => {
    const lines: string[] = [];
    const pool = new JvmPool(own.lab, (line) => lines.push(line), { ...POOL_LIMITS, ...limits });
    const { jvm, giveBack } = await pool.take(plain);
    expect(await jvm.enter(entry)).toMatchObject({ secret: expect.stringMatching(/^\w{32,}$/) });
    await giveBack(false);
    await jvm.ended;
    expect(lines).toContain(`Stopping a JVM: ${reason}.`);
  });
});
