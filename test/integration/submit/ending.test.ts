import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { describe, expect, it, vi } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { labCli } from "../../support/lab.js";
import { fullOnlyIf } from "../../support/tier.js";
import { lab, project, SESSION, start, store, waitLimit } from "./project.js";

describe("the end of a job", () => {
  const batches = (cwd: string) =>
    existsSync(join(cwd, "state/commits")) ? readdirSync(join(cwd, "state/commits")) : [];
  const streaming = (cwd: string) => waitFor(() => batches(cwd).length > 0, waitLimit);
  async function expectStreamOver(cwd: string) {
    const count = batches(cwd).length;
    await sleep(1500);
    expect(batches(cwd)).toHaveLength(count);
  }

  for (const mode of ["warm", "classic", "isolated"] as const) {
    it(`stop() unwinds a ${mode} script and stops its stream`, fullOnlyIf(mode === "isolated"), async () => {
      const cwd = project();
      const job = await start(cwd, "endless", { args: ["state"], mode });
      await streaming(cwd);
      expect(await job.stop()).toMatchObject({ end: "cancelled" });
      expect(job.output).toEqual({ stdout: expect.stringMatching(/^\d+\nunwound\n$/), stderr: "" });
      expect(await store.waitForMarker(job.submission, waitLimit)).toBe(true);
      await expectStreamOver(cwd);
    });
  }

  it("a script that is killed has its stream stopped for it", async () => {
    const cwd = project();
    const job = await start(cwd, "endless", { args: ["state"] });
    await streaming(cwd);
    process.kill(Number.parseInt(await waitFor(() => job.output.stdout || undefined, waitLimit), 10), "SIGKILL");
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

  it("Ctrl-C cancels a query that is running inside Spark", async () => {
    const cwd = project();
    const caller = labCli(["submit", "busy.py"], { cwd });
    const beats = () => readFileSync(join(cwd, "beats"), "utf8").length;
    await Promise.race([caller, waitFor(() => existsSync(join(cwd, "beats")), waitLimit)]);
    caller.kill("SIGINT");
    expect(await caller).toMatchObject({ exitCode: 130, stderr: expect.stringContaining("busy was cancelled") });
    await vi.waitFor(async () => {
      const count = beats();
      await sleep(1000);
      expect(beats()).toBe(count);
    }, 30_000);
  });

  it("a script that ignores its time limit is killed, and still gets a marker", async () => {
    const code = "import signal, time\nsignal.signal(signal.SIGTERM, signal.SIG_IGN)\ntime.sleep(600)";
    const job = await start(project({ "stubborn.py": code }), "stubborn", { timeoutMs: 2000 });
    expect(await job.outcome).toMatchObject({ end: "timed-out", exitCode: 124 });
    expect(await store.waitForMarker(job.submission, waitLimit)).toBe(true);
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

  it("a job's session is closed on the server, and its own and its artifact folder are gone", async () => {
    const cwd = project({
      "first.py": `${SESSION}spark.addArtifact("rates.py", pyfile=True)\nprint(spark.session_id, end="")`,
      "second.py": `import os, sys
from pyspark.sql.connect.session import SparkSession
SparkSession(f"{os.environ['SPARK_REMOTE']}/;session_id={sys.argv[1]}").range(1).count()`,
    });
    const first = await start(cwd, "first", { mode: "warm", conf: { "spark.sql.artifact.isolation.enabled": "true" } });
    expect(await first.outcome).toMatchObject({ end: "succeeded" });
    const second = await start(cwd, "second", { args: [first.output.stdout] });
    expect((await second.outcome).failure?.errorClass).toBe("INVALID_HANDLE.SESSION_CLOSED");
    const left = readdirSync(lab.home.temp, { recursive: true, encoding: "utf8" });
    expect(left.filter((path) => path.includes(first.submission) || /^artifacts.*rates.py$/.test(path))).toEqual([]);
  });

  it.each([
    ["a query", `spark.sql("select reflect('java.lang.Thread', 'sleep', 60000L)").show()`],
    ["something else", "import threading\nthreading.Event().wait()"],
  ])("a job that waits for %s fails when its server goes, and is not run again", async (_, waiting) => {
    const door = await doorToSpark();
    const job = await start(
      project({ "wait.py": `${SESSION}print(spark.session_id)\n${waiting}` }),
      "wait",
      {},
      door.lab,
    );
    const session = (await waitFor(() => job.output.stdout.trim() || undefined, waitLimit)).trim();
    await sleep(500);
    door.close();
    expect(await job.outcome).toMatchObject({
      end: "failed",
      exitCode: 3,
      failure: { errorClass: "SPARK_SERVER_LOST" },
    });
    expect(job.output).toEqual({ stdout: `${session}\n`, stderr: "" });
    // The real server is still there, and still has the session.
    const release = `import os\nfrom pyspark.sql.connect.session import SparkSession
SparkSession(f"{os.environ['SPARK_REMOTE']}/;session_id=${session}")`;
    await (await start(project({ "release.py": release }), "release")).outcome;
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

it("expects an end marker from the lab's own Spark, and none from someone else's Connect server", async () => {
  const spark = { ...lab.settings.spark, url: lab.endpoints.spark.remote };
  const cwd = project({ "nothing.py": "" });
  const own = await start(cwd, "nothing");
  const outside = await start(cwd, "nothing", {}, { ...lab, settings: { ...lab.settings, spark } });
  await Promise.all([own.outcome, outside.outcome]);
  expect([own.markerTimeoutMs > 0, outside.markerTimeoutMs]).toEqual([true, 0]);
});

/** Forwards to the lab's Spark. To a job, closing it is the server's death, which the other tests are spared. */
async function doorToSpark() {
  const { spark } = lab.endpoints;
  const sockets: Socket[] = [];
  const door = createServer((client) => {
    const server = connect(Number(new URL(spark.remote).port), "127.0.0.1");
    sockets.push(...[client, server].map((socket) => socket.on("error", () => {})));
    client.pipe(server).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(door, "listening");
  const remote = `sc://localhost:${(door.address() as AddressInfo).port}`;
  return {
    lab: { ...lab, endpoints: { ...lab.endpoints, spark: { ...spark, remote } } },
    close() {
      door.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
