import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { afterAll, expect, test } from "vitest";
import { connect } from "../../../src/project/provide/init-sql.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";
import { devPython } from "../../support/python.js";

const lab = await sharedLab();
const id = `p${Date.now().toString(36)}`;
const { stdout: clients } = await execa(devPython(), ["-c", "import boto3; print(boto3.__path__[0])"]);
const env = { PYTHONPATH: dirname(clients) };

// Stands for production.
let connections = 0;
const outside = createServer((socket) => {
  connections++;
  socket.destroy();
});
await once(outside.listen(0, "127.0.0.1"), "listening");
const production = `127.0.0.1:${(outside.address() as AddressInfo).port}`;
afterAll(() => void outside.close());

const cwd = projectFolder({
  "lab.yaml": "sealed: true",
  "compose.yml": `
services:
  broker: { image: bitnami/kafka, environment: { KAFKA_CREATE_TOPICS: "${id}:2:1" } }
  store: { image: bitnami/minio, environment: { MINIO_ROOT_USER: shop, MINIO_ROOT_PASSWORD: shop-secret, MINIO_DEFAULT_BUCKETS: ${id} } }
  db:
    image: postgres
    environment: { POSTGRES_USER: ${id}, POSTGRES_PASSWORD: pw }
    volumes: ["./init.sql:/docker-entrypoint-initdb.d/init.sql", "./data:/seed"]
  app: { image: apache/spark, volumes: ["./data:/srv/shop"], environment: { NAME: ${id} } }`,
  "init.sql": `create extension pgcrypto; create table rates (who text, rate int); copy rates from '/seed/rates.csv' csv;
    create table totals (who text, total int);`,
  "data/rates.csv": "ada,10\n",
  "data/people.csv": "who\nada\n",
  "clients.py": `
import os, boto3, confluent_kafka, kafka, psycopg2
name = os.environ["NAME"]
first = confluent_kafka.Producer({"bootstrap.servers": "broker:9092"})
first.produce(name, b"ada")
assert first.flush(30) == 0
kafka.KafkaProducer(bootstrap_servers="broker:9092", api_version=(0, 10, 1)).send(name, b"ada").get(30)
s3 = boto3.client("s3", endpoint_url="http://store:9000", aws_access_key_id="shop", aws_secret_access_key="shop-secret")
s3.upload_file("/srv/shop/people.csv", name, "people.csv")
cursor = psycopg2.connect(host="db", user=name, password="pw").cursor()
cursor.execute("select * from rates")
print(cursor.fetchall())`,
  "job.py": `
import os
from pyspark.sql import SparkSession, functions as F
name = os.environ["NAME"]
s3 = {"endpoint": "http://store:9000", "access.key": "shop", "secret.key": "shop-secret"}
spark = SparkSession.builder.config(map={f"spark.hadoop.fs.s3a.{key}": value for key, value in s3.items()}).getOrCreate()

@F.udf("int")
def rate(who):
    import psycopg2
    cursor = psycopg2.connect(f"postgresql://{name}:pw@db/{name}").cursor()
    cursor.execute("select rate from rates where who = %s", [who])
    return cursor.fetchone()[0]

sent = spark.read.format("kafka").option("kafka.bootstrap.servers", "broker:9092").option("subscribe", name).load()
people = spark.read.csv("/srv/shop/people.csv", header=True).join(spark.read.csv(f"s3a://{name}/people.csv", header=True), "who")
totals = sent.select(F.col("value").cast("string").alias("who")).join(people, "who").groupBy("who").agg(F.sum(rate("who")).alias("total"))
totals.write.jdbc(f"jdbc:postgresql://db:5432/{name}", "totals", "append", {"user": name, "password": "pw", "driver": "org.postgresql.Driver"})`,
  "leak.py": `
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().range(1).write.jdbc("jdbc:postgresql://${production}/shop", "t")`,
  "scenario.yaml": `
name: commands
steps:
  - exec: { command: "sleep 600 & echo $! > sleeper; wait", name: sleeper, background: true }
  - exec: until test -s sleeper; do sleep 0.1; done
  - exec: { command: [python, -c, "import psycopg2; psycopg2.connect('postgresql://${production}')"], fails: SealedError }
  - stop: sleeper
  - exec: python -c "import psycopg2; psycopg2.connect(host='db', user='nobody', password='x')"`,
});

async function inDatabase(sql: string) {
  const client = await connect(lab.endpoints.postgres.url, id, { user: id, password: "pw" });
  return (await client.query(sql).finally(() => client.end())).rows;
}

test("clients, Spark and its workers reach the lab by the project's own names", async () => {
  const fed = await labCli(["exec", "python", "clients.py"], { cwd, env });
  expect(fed, fed.stderr).toMatchObject({ exitCode: 0, stdout: "[('ada', 10)]" });

  const job = await labCli(["submit", "--json", "job.py"], { cwd, env });
  expect(job.exitCode, job.stderr).toBe(0);
  expect(await inDatabase("select * from totals")).toEqual([{ who: "ada", total: 20 }]);
  const edges = JSON.stringify(JSON.parse(job.stdout).edges.map(({ from, to }: Record<string, string>) => [from, to]));
  expect(edges).toContain(join(cwd, "data/people.csv"));
  expect(edges).not.toMatch(/broker|db:5432|\/srv\/shop/);
});

test("init SQL runs once, until --reset, with a login that is no superuser", async () => {
  await labCli(["project", "--prepare"], { cwd });
  await inDatabase("insert into rates values ('grace', 1)");
  expect(await inDatabase("select rolsuper from pg_roles where rolname = user")).toEqual([{ rolsuper: false }]);
  await labCli(["project", "--prepare"], { cwd });
  expect(await inDatabase("select * from rates")).toHaveLength(2);
  expect((await labCli(["project", "--reset"], { cwd })).exitCode).toBe(0);
  expect(await inDatabase("select * from rates")).toHaveLength(1);
});

test("a sealed job is stopped before it connects, whether its code or its command line names the address", async () => {
  const byCode = await labCli(["submit", "--warm", "leak.py"], { cwd });
  expect(byCode).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(`sealed, and names ${production}`) });
  const byFlag = await labCli(["submit", "--conf", `spark.hadoop.fs.s3a.endpoint=http://${production}`, "job.py"], {
    cwd,
  });
  expect(byFlag).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(production) });
  expect(connections).toBe(0);
});

test("exec steps are judged by their status, and a stopped one leaves no process", async () => {
  const { stdout, stderr } = await labCli(["run", ".", "--json"], { cwd, env });
  const { verdict, checks } = JSON.parse(stdout);
  expect(verdict, stderr).toBe("fail");
  expect(checks.slice(0, 2)).toMatchObject([
    { verdict: "pass" },
    { verdict: "fail", actual: "it failed with OperationalError" },
  ]);
  expect(checks[1].evidence.join()).toContain("user: nobody");
  const stat = `/proc/${readFileSync(join(cwd, "sleeper"), "utf8").trim()}/stat`;
  expect(existsSync(stat) ? readFileSync(stat, "utf8") : ") Z").toContain(") Z");
  expect(connections).toBe(0);
});

test("lab exec passes on input, output and status, and names a program that is not there", async () => {
  const empty = projectFolder({});
  expect(await labCli(["exec", "sh", "-c", "cat; exit 7"], { cwd: empty, input: "hello" })).toMatchObject({
    stdout: "hello",
    exitCode: 7,
  });
  expect(await labCli(["exec", "--timeout", "1s", "sleep", "600"], { cwd: empty })).toMatchObject({ exitCode: 124 });
  expect(await labCli(["exec", "job.py"], { cwd })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("python job.py"),
  });
});
