import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { fetchStatus } from "../../../src/stack/control.js";
import { lab, project, SESSION, start } from "./project.js";

const TABLES = 35;
const OPEN_TABLES = `${SESSION}
from pyspark.errors import AnalysisException
for number in range(${TABLES}):
    try:
        spark.read.format("delta").load(f"s3a://raw-data-bucket/never-written/{number}").schema
    except AnalysisException:
        print(number)
`;

it("does not keep every Delta table that a job opened, each of which holds the job's session", async () => {
  const job = await start(project({ "open_tables.py": OPEN_TABLES }), "open_tables");
  expect(await job.outcome).toMatchObject({ end: "succeeded" });
  expect(job.output.stdout.trim().split("\n")).toHaveLength(TABLES);

  const [pid] = (await fetchStatus(lab)).services.find(({ name }) => name === "spark")?.pids ?? [];
  const jcmd = join(lab.toolchain.javaHome, "bin", "jcmd");
  const { stdout } = await execa(jcmd, [`${pid}`, "GC.class_histogram"], { timeout: 60_000 });
  const kept = Number(/(\d+) +\d+ +org\.apache\.spark\.sql\.delta\.DeltaLog$/m.exec(stdout)?.[1]);
  expect(kept).toBeGreaterThan(0);
  expect(kept).toBeLessThan(TABLES);
});
