import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, describe, expect, it } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import type { JobMode, JobRequest } from "../../../src/spark/job.js";
import { FULL_ONLY } from "../../support/tier.js";
import { lab, project, start, store, waitLimit } from "./project.js";

const SECRET = `jwt-${Math.random()}`;
const TOUR = {
  conf: {
    ...{ "spark.tour.builder": "flag", "spark.tour.flag": "a=b \\ é", "spark.tour.token": SECRET },
    "spark.extraListeners": "org.openmetadata.spark.agent.OpenMetadataSparkListener",
  },
  pyFiles: ["lib/extra.py"],
};
const seenIn = (folder: string) => JSON.parse(readFileSync(join(folder, "seen.json"), "utf8"));

describe("a warm job", () => testJob("warm"));
describe("a classic job", () => testJob("classic"));
describe("an isolated job", FULL_ONLY, () => testJob("isolated"));

function testJob(mode: JobMode) {
  const cwd = project();
  const before = readdirSync(cwd);
  const args = ["fail", "two words", "$(x)", "--json", ""];
  const tour = (request: Partial<JobRequest>) => start(cwd, "tour", { ...TOUR, env: { TOUR_WORD: "env" }, ...request });
  let job: Awaited<ReturnType<typeof start>>;
  let commandLines: string;
  beforeAll(async () => {
    job = await tour({ args: ["out", ...args], mode: mode === "warm" ? undefined : mode });
    await Promise.race([job.outcome, waitFor(() => job.output.stdout || undefined, waitLimit)]);
    commandLines = (await execa("ps", ["-Aww", "-o", "args"])).stdout;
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
    expect(await store.waitForMarker(job.submission, waitLimit)).toBe(true);
    const { edges, jobRuns } = await store.graph({ submission: job.submission });
    expect(edges).toMatchObject([
      { from: expect.stringMatching(/numbers$/), to: expect.stringMatching(/table$/), job: "tour" },
    ]);
    expect(jobRuns.filter(({ state }) => state === "failed")).toHaveLength(1);
  });

  it("keeps a secret setting out of process arguments, logs and Spark's event logs", async () => {
    expect(commandLines).toContain("lakelab_runtime");
    expect(commandLines).not.toContain(SECRET);
    const places = [job.logFile, lab.home.logs, lab.home.sparkEvents];
    expect(await execa("grep", ["-rlFf", "-", ...places], { input: SECRET, reject: false })).toMatchObject({
      stdout: "",
    });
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
}
