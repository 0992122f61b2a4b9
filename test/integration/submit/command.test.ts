import { describe, expect, it } from "vitest";
import { labCli } from "../../support/lab.js";
import { project } from "./project.js";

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

  it("runs a script that shows signs in a kept JVM, says why under --verbose, and prints its lineage", async () => {
    const { exitCode, stdout, stderr } = await submit("--verbose", "copy_job.py");
    expect(stderr).toMatch(/Running classic.*copy_job.py:2 calls .master\(\)/);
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
    [["--jars", "udfs_2.12-1.0.jar", "status.py"], "built for Scala 2.12"],
    [["--files", "absent.json", "status.py"], "no file at absent.json"],
    [["--conf", "spark.x", "status.py"], "KEY=VALUE"],
    [["absent.py"], "no file at absent.py"],
  ])("refuses %j before anything runs", async (args, cause) => {
    expect(await submit(...args)).toMatchObject({ exitCode: 2, stdout: "", stderr: expect.stringContaining(cause) });
  });
});
