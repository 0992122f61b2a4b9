import { describe, expect, it } from "vitest";
import { jobConf } from "../../../src/spark/job-conf.js";
import { olderSpark } from "../../../src/spark/spark3.js";

describe("a job's settings", () => {
  it("lose what only a cluster has, with one note", () => {
    const conf = { "spark.master": "yarn", "spark.kubernetes.namespace": "etl", "spark.sql.caseSensitive": "true" };
    expect(jobConf({ file: "job.py", args: [], cwd: "/", conf, leftOut: ["--queue"] })).toEqual({
      conf: { "spark.sql.caseSensitive": "true" },
      master: undefined,
      notes: [expect.stringContaining("no effect: --queue, --master yarn, spark.kubernetes.namespace.")],
    });
  });

  it("keep their Java options, but not a second garbage collector", () => {
    const conf = { "spark.driver.extraJavaOptions": "-XX:+UseG1GC -Da=b" };
    expect(jobConf({ file: "job.py", args: [], cwd: "/", conf }).conf).toEqual({
      "spark.driver.extraJavaOptions": "-Da=b",
    });
  });

  it("are Spark 3's only for an older Spark, and never over the user's own", () => {
    expect(olderSpark("4.0", "The project pins", {})).toEqual({ conf: {}, notes: [] });
    expect(olderSpark("3.5", "The project pins", {}).conf).toMatchObject({ "spark.sql.ansi.enabled": "false" });
    const kept = olderSpark("3.5", "The project pins", { "spark.sql.ansi.enabled": "true" });
    expect(Object.keys(kept.conf)).not.toContain("spark.sql.ansi.enabled");
    expect(kept.notes[0]).not.toContain("ANSI");
  });
});
