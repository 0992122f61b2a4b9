import { expect, test } from "vitest";
import { labCli } from "../../support/lab.js";
import { outsideServer } from "../../support/outside-server.js";
import { projectFolder } from "../../support/project-folder.js";

test("with a PYTHONPATH of its own, a command keeps its aliases and paths, its values, and the JVM's seal", async () => {
  const outside = await outsideServer();
  const cwd = projectFolder({
    "lab.yaml":
      "{ sealed: true, aliases: { 'db:5432': postgres }, paths: { /app: . }, variables: { PAGE: /app/cart } }",
    "views.csv": "page\n/app/cart\n/home\n",
    "job.py": `
import os, socket
from pyspark.sql import SparkSession
socket.create_connection(("db", 5432)).close()
spark = SparkSession.builder.config("spark.jars.packages", "io.delta:delta-spark_2.12:3.2.0").getOrCreate()
views = spark.read.csv(["/app/views.csv"], header=True)
print(os.environ["PAGE"], views.groupBy().pivot("page", [os.environ["PAGE"]]).count().first().asDict())
# Only the JVM learns this address.
spark.conf.set("shop.server", "127.0.0.1:${outside.port}")
for attempt in range(3):
    try:
        spark.sql("create temporary view v using jdbc options (url 'jdbc:postgresql://\${shop.server}/a', dbtable 't')")
    except Exception:
        print("trying again")`,
  });
  const { stdout, stderr, exitCode } = await labCli(["exec", "sh", "-c", "PYTHONPATH=src python job.py"], { cwd });
  expect({ stdout, exitCode }, stderr).toEqual({ stdout: "/app/cart {'/app/cart': 1}", exitCode: 1 });
  expect(stderr).toContain(`SealedError: The job is sealed, and names 127.0.0.1:${outside.port}`);
  expect(outside.connections).toBe(0);
});
