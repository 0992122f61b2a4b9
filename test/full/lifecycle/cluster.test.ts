import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { sendSignal, withDescendants } from "../../../src/base/processes.js";
import type { LabStatus } from "../../../src/lab/status.js";
import { hasProc, isLoopback, listenersOf, processesIn, processesOf } from "../../support/footprint.js";
import { outsideServer } from "../../support/outside-server.js";
import { ownHome } from "../../support/own-lab.js";
import { tempDir } from "../../support/temp.js";

const { home, lab, json, running } = ownHome();
let status: LabStatus;
const service = (wanted: string) => status.services.find(({ name }) => name === wanted);

const COUNT_TWICE = `from pyspark.sql import SparkSession
spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 1).getOrCreate()
print(spark.sparkContext.master)
folder = "s3a://raw-data-bucket/counted"
for _ in range(2):
    spark.range(10).write.mode("append").parquet(f"{folder}/rows")
    counts = spark.readStream.schema("id long").parquet(f"{folder}/rows").groupBy().count().writeStream
    shown = counts.outputMode("complete").foreachBatch(lambda batch, _: print(batch.collect()[0][0]))
    shown.trigger(availableNow=True).start(checkpointLocation=f"{folder}/checkpoint").awaitTermination()
`;

describe.skipIf(!hasProc)("a standalone cluster (needs /proc)", () => {
  it("has a master and workers, on loopback", async () => {
    status = await json(["up", "--detach", "--workers", "2"]);
    for (const name of ["master", "worker-1", "worker-2"]) expect(service(name)?.state).toBe("ready");
    expect((await listenersOf(await processesOf(status))).filter((listener) => !isLoopback(listener))).toEqual([]);
    const master = await listenersOf(service("master")?.pids ?? []);
    expect(
      master.filter(({ protocol }) => protocol === "tcp"),
      "its own port and its page, no REST port",
    ).toHaveLength(2);
  });

  it("passes end-to-end, lineage included, while it loses a worker", async () => {
    const run = json(["run", "end-to-end", "--events", "500"]);
    const executorsOf = async (name: string): Promise<unknown[]> =>
      (await (await fetch(`${service(name)?.endpoint}/json/`)).json()).executors;
    const hasRawRows = async () => (await json(["lineage", "show"])).edges.length > 0;
    await expect.poll(hasRawRows, { timeout: 400_000, interval: 2000 }).toBe(true);
    expect(await executorsOf("worker-1")).toHaveLength(1);
    sendSignal(service("worker-1")?.pids[0] ?? Number.NaN, "SIGKILL");

    expect(await run).toMatchObject({ verdict: "pass", ledger: { sent: 1000, stored: 1000, lost: 0, duplicated: 0 } });
    await expect
      .poll(async () => (await json(["status"])).services, { timeout: 60_000, interval: 1000 })
      .toContainEqual(expect.objectContaining({ name: "worker-1", state: "ready" }));
  });

  it("opens a job's session while an executor does not answer", async () => {
    const [, executor = Number.NaN] = await withDescendants(service("worker-2")?.pids ?? []);
    const job = join(tempDir(), "job.py");
    const lines = [
      "import os",
      "from pyspark.sql import SparkSession",
      "spark = SparkSession.builder.getOrCreate()",
      `os.kill(${executor}, 9)`,
      "assert spark.range(10).count() == 10",
    ];
    writeFileSync(job, lines.join("\n"));
    sendSignal(executor, "SIGSTOP");
    const { exitCode, stderr } = await lab(["submit", "--warm", "--timeout", "60s", job]);
    expect(exitCode, `${stderr}`).toBe(0);
  });

  it("runs a classic job on the workers, whose stream goes on from its state in S3", async () => {
    const cwd = tempDir();
    writeFileSync(join(cwd, "count.py"), COUNT_TWICE);
    const { exitCode, stdout, stderr } = await lab(["submit", "--classic", "--timeout", "200s", join(cwd, "count.py")]);
    expect(exitCode, `${stderr}`).toBe(0);
    expect(String(stdout).split("\n\n")[0]?.split("\n")).toEqual([
      (await running()).endpoints.spark.master,
      "10",
      "20",
    ]);
  });

  it("seals a job's executors, and lets their own channels through", async () => {
    const outside = await outsideServer();
    const job = join(tempDir(), "leak.py");
    const connect = `reflect('java.sql.DriverManager', 'getConnection', 'jdbc:postgresql://127.0.0.1:${outside.port}/a')`;
    const lines = [
      "from pyspark.sql import SparkSession",
      "rows = SparkSession.builder.getOrCreate().range(10).repartition(2)",
      "print(rows.rdd.count())",
      `rows.selectExpr("${connect}").collect()`,
    ];
    writeFileSync(job, lines.join("\n"));
    const { exitCode, stdout, stderr } = await lab(["submit", "--timeout", "200s", job], { LAB_SEALED: "true" });
    expect({ exitCode, stdout, connections: outside.connections }, `${stderr}`).toEqual({
      exitCode: 1,
      stdout: "10",
      connections: 0,
    });
    expect(stderr).toContain(`The job is sealed, and names 127.0.0.1:${outside.port}`);
  });

  it("does not let in a client without its secret", async () => {
    const { toolchain, endpoints, home: layout } = await running();
    const flags = [...toolchain.classArchiveFlags.spark, "-XX:-UsePerfData", `-Djava.io.tmpdir=${layout.temp}`];
    const stranger = ["org.apache.spark.deploy.Client", "kill", endpoints.spark.master, "driver-0"];
    const { all } = await execa(
      `${toolchain.javaHome}/bin/java`,
      [...flags, "-cp", toolchain.sparkClassPath, ...stranger],
      {
        ...{ all: true, reject: false, timeout: 60_000 },
        env: { SPARK_LOCAL_IP: "127.0.0.1" },
      },
    );
    expect(all).toMatch(/Expected SaslMessage|maybe your client does not have SASL enabled|Unknown challenge/);
  });

  it("leaves no executor behind", async () => {
    await json(["down"]);
    expect(processesIn(home)).toEqual([]);
  });
});
