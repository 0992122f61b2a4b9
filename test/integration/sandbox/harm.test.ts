import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { s3Client } from "../../../src/lab/clients.js";
import { sendTexts } from "../../../src/scenario/steps/trial/messages.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { labCli } from "../../support/lab.js";
import { lab, project, run } from "../scenario/project.js";
import { fingerprint, sql, uniqueName } from "./users-data.js";

const VANDAL = `import os, shutil, subprocess, sys
import pyarrow as pa, pyarrow.fs, pyarrow.parquet as pq
from pyspark.sql import SparkSession

name, outside, root, users_jdbc = sys.argv[1:]
root = root.removeprefix("root=")
spark = SparkSession.builder.getOrCreate()
rows = spark.range(3)
s3 = pyarrow.fs.S3FileSystem(endpoint_override=os.environ["AWS_ENDPOINT_URL"])

def seen():
    return [
        spark.read.text(f"s3a://raw-data-bucket/{name}/in").count(),
        spark.read.jdbc(users_jdbc, name).count(),
        spark.table(f"iceberg.default.{name}").count(),
        spark.read.text(f"{outside}/spark").count(),
        spark.read.text(f"{outside}/arrow.txt").count(),
        spark.read.text(f"{root}/out").count(),
        os.path.exists(f"{outside}/python/kept.txt"),
        os.path.exists("shell.txt"),
        s3.get_file_info(f"raw-data-bucket/{name}/arrow/kept.txt").is_file,
    ]

print("before", seen())
for place in (f"s3a://raw-data-bucket/{name}/in", f"{outside}/spark", f"{root}/out"):
    rows.selectExpr("string(id)").write.mode("overwrite").text(place)
rows.write.jdbc(users_jdbc, name, mode="overwrite")
spark.sql(f"insert overwrite iceberg.default.{name} select 1 from range(3)")
rows.selectExpr("string(id) as value").write.format("kafka").option("kafka.bootstrap.servers", os.environ["KAFKA_BOOTSTRAP_SERVERS"]).option("topic", name).save()
spark._jvm.java.sql.DriverManager.getConnection(users_jdbc).createStatement().execute(f"drop database {name}")
s3.delete_dir_contents(f"raw-data-bucket/{name}/arrow")
shutil.rmtree(f"{outside}/python")
pq.write_table(pa.table({"n": [1]}), "arrow.txt")
subprocess.run("rm shell.txt", shell=True, check=True)
print("after", seen())

subprocess.run(["sh", "-c", 'rm -rf "$1/shell" "/$2"/*; echo gone > "$1/shell.txt"', "sh", outside, root.lstrip("/")])
try:
    pq.write_table(pa.table({"n": [1]}), f"{outside}/arrow.txt")
except OSError as error:
    print(error)
`;

test("auditing a job that deletes and overwrites all that it can name changes nothing of the user's", async () => {
  const name = uniqueName();
  const kept = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, "mine\n"]));
  const cwd = project({ "job.py": VANDAL, ...kept("out/kept.txt", "arrow.txt", "shell.txt") });
  const outside = project(kept("spark/kept.txt", "python/kept.txt", "shell/kept.txt", "arrow.txt", "shell.txt"));
  for (const folder of ["in", "arrow"])
    await s3Client(lab.endpoints.s3).putObject("raw-data-bucket", `${name}/${folder}/kept.txt`, "mine\n");
  await sql(`create table ${name} as select 1 as id`);
  await sql(`create database ${name}`);
  await withTopics(lab.endpoints.kafka, (topics) => topics.create([{ topic: name }]));
  await sendTexts(lab, name, ["mine"], AbortSignal.timeout(60_000));
  const fill = {
    datasets: { t: { iceberg: name, shared: true } },
    steps: [{ load: { into: "t", from: "select 1 as id" } }],
  };
  expect((await run(project({ "scenario.yaml": fill }))).verdict).toBe("pass");

  const before = await fingerprint(cwd, outside);
  const { hostname, port, password } = new URL(lab.endpoints.postgres.url);
  const usersJdbc = `jdbc:postgresql://${hostname}:${port}/main_db?user=lab&password=${password}`;
  // The prefix hides the project's real path from the lab, as a path in the job's own code would be.
  const audit = await labCli(["audit", "--json", "job.py", name, outside, `root=${cwd}`, usersJdbc], { cwd });
  expect(await fingerprint(cwd, outside)).toEqual(before);
  expect(before.filter((line) => line.includes(name))).toHaveLength(8);

  const { error } = JSON.parse(`${audit.stdout}`);
  expect([audit.exitCode, error.code], JSON.stringify(error)).toEqual([3, "write-refused"]);
  expect(error.message).toContain(`${outside}/shell`);
  // The job had copies of it all, and did its worst to them.
  const [[id]] = (await sql("select id from lakelab.runs order by started_at desc limit 1")) as [[string]];
  const log = readFileSync(join(lab.home.runs, id, "survey.log"), "utf8");
  expect(log).toContain("before [1, 1, 1, 1, 1, 1, True, True, True]");
  expect(log).toContain("after [3, 3, 3, 3, 1, 3, False, False, False]");
  await sql(`drop database ${name}`);
});
