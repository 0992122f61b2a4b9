import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { audit, START } from "../integration/audit/audited-project.js";
import { project } from "../integration/scenario/project.js";
import { followGuide, withFirstCommit } from "../support/guide-run.js";
import { labCli } from "../support/lab.js";
import { tempDir } from "../support/temp.js";

const DECLARED = 'tables:\n  nodata.orders: { columns: "id bigint not null, amount int", key: [id] }\n';
const LARGE = `${START}spark.table("nodata.orders").where("amount > 5000").write.mode("overwrite").parquet("large")\n`;
const timeout = 600_000;

const committed = (files: Record<string, string>) => withFirstCommit(project(files));

test("lab diff --exec sees a moved bound with no data", { timeout }, async () => {
  const cwd = await committed({ "lab.yaml": DECLARED, "job.py": LARGE });
  writeFileSync(join(cwd, "job.py"), LARGE.replace(">", ">="));
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  const { same, datasets, undecided, notes } = JSON.parse(`${stdout}`);
  expect({ same, undecided }, `${stdout}`).toEqual({ same: false, undecided: [] });
  expect(datasets[0].added).toBeGreaterThan(0);
  expect(notes.join()).toContain("made-up rows");
});

test("lab diff --exec sees a dropped DISTINCT, trim or lower, and a reversed rank", { timeout }, async () => {
  const job = `${START}visits = spark.read.csv("in/visits.csv", header=True)
visits.groupBy("shop").agg(F.countDistinct("buyer").alias("n")).write.mode("overwrite").parquet("buyers")
visits.select("visit_id", F.trim("town").alias("town")).write.mode("overwrite").parquet("towns")
visits.select("visit_id", F.lower("email").alias("email")).write.mode("overwrite").parquet("mails")
from pyspark.sql import Window
rank = F.row_number().over(Window.partitionBy("guest").orderBy(F.desc("seen_at")))
spark.table("nodata.stays").withColumn("n", rank).where("n = 1").write.mode("overwrite").parquet("latest")\n`;
  const cwd = await committed({ "job.py": job });
  writeFileSync(
    join(cwd, "job.py"),
    job
      .replace("countDistinct", "count")
      .replace("F.desc", "F.asc")
      .replace(/F\.(trim|lower)/g, "F.col"),
  );
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  const differ = JSON.parse(`${stdout}`).datasets.map(({ added, changed }: Record<string, number>) =>
    Boolean(added || changed),
  );
  expect(differ, `${stdout}`).toEqual([true, true, true, true]);
});

test("lab init --exec records a command whose input, behind a link, and database are missing", {
  timeout,
}, async () => {
  const job = `${START}spark.read.csv("in/orders.csv", header=True).where("status = 'paid'").write.saveAsTable("nodata_reports.paid")\n`;
  const cwd = project({ "job.py": job });
  symlinkSync(tempDir(), join(cwd, "in"));
  const { exitCode, stderr } = await labCli(["init", "--exec", "python job.py"], { cwd, timeout });
  expect(exitCode, `${stderr}`).toBe(0);
  expect(readFileSync(join(cwd, "scenario.yaml"), "utf8")).toContain("fixtures/");
});

test("rows that are made up behind a link give no finding", { timeout }, async () => {
  const job = `${START}spark.read.parquet("in/scans").select("parcel", "state").dropDuplicates(["parcel"]).write.mode("overwrite").parquet("last")
spark.read.parquet("in/scans").where("state not in ('lost')").write.mode("overwrite").parquet("found")\n`;
  const cwd = project({ "job.py": job });
  symlinkSync(tempDir(), join(cwd, "in"));
  const { stdout } = await labCli(["audit", "--json", "job.py"], { cwd, timeout });
  expect(JSON.parse(`${stdout}`), `${stdout}`).toMatchObject({
    verdict: "pass",
    inputs: [{ dataset: "in/scans", made: true }],
  });
});

test("a job that shows no column gets the lines to complete", { timeout }, async () => {
  const { text } = await audit({ "job.py": `${START}spark.read.parquet("in/rows").write.parquet("copy")\n` }, "job.py");
  expect(JSON.parse(text).error.code).toBe("unknown-columns");
});

test("a UDF that defeats the search is untested, and no pass", { timeout }, async () => {
  const job = LARGE.replace('"amount > 5000"', 'F.udf(lambda amount: amount == -31337, "boolean")("amount")');
  const { verdict, findings, text } = await audit({ "lab.yaml": DECLARED, "job.py": job }, "job.py");
  expect({ verdict, findings }, text).toEqual({ verdict: "error", findings: [] });
  expect(JSON.parse(text).untested.join()).toContain("found no rows that reach the write at job.py:4");
});

test("each kind of missing input and target is made, and the saved scenario passes again", { timeout }, async () => {
  const cwd = project({ "job.py": readFileSync("test/fixtures/inputs/kinds.py", "utf8") });
  const { stdout } = await labCli(["audit", "--json", "--save", "kept", "job.py"], { cwd, timeout });
  const { verdict, findings, outputs, branches } = JSON.parse(`${stdout}`);
  expect({ verdict, findings }, `${stdout}`).toEqual({ verdict: "pass", findings: [] });
  expect(outputs.map(({ judged }: { judged: boolean }) => judged)).toEqual(Array(13).fill(true));
  expect(branches.reached).toBe(branches.all);
  expect(readFileSync(join(cwd, "kept/fixtures/access.txt"), "utf8")).toMatch(
    /^\S+ \[\d\d\/\w+\/.*] "\w+ \/api\/\S*" [5-9]\d\d\n/,
  );
  const again = await labCli(["run", "kept"], { cwd, timeout });
  expect(again.exitCode, `${again.stdout}${again.stderr}`).toBe(0);
});

test("columns show through `.*`, lambdas and views, and upkeep needs no table", { timeout }, async () => {
  const job = readFileSync("test/fixtures/inputs/statements.py", "utf8");
  const { verdict, findings, text } = await audit({ "job.py": job }, "job.py");
  const { outputs, untested } = JSON.parse(text);
  expect({ verdict, findings, untested }, text).toEqual({ verdict: "pass", findings: [], untested: [] });
  expect(outputs).toMatchObject(Array(6).fill({ judged: true }));
});

test("columns show behind a test for rows, members keep their names, and two amounts differ", { timeout }, async () => {
  const job = `${START}changes = spark.read.json("in/changes")
if not changes.rdd.isEmpty():
    rows = changes.where("op in ('c', 'u')").select("after.mail", F.col("after.balance").cast("decimal(18,2)"), (F.col("fare_amount") + 0.0).alias("fare"), (F.col("tip_amount") + 0.0).alias("tip"))
    if not rows.isEmpty():
        rows.where("balance > 5000").select("mail", (rows.fare + 1).alias("paid")).write.mode("overwrite").parquet("out")\n`;
  const cwd = await committed({ "job.py": job });
  writeFileSync(join(cwd, "job.py"), job.replace("rows.fare", "rows.tip"));
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  const { added = 0, changed = 0 } = JSON.parse(`${stdout}`).datasets?.[0] ?? {};
  expect(added + changed, `${stdout}`).toBeGreaterThan(3);
});

test("a guessed column goes to the table that the other revision shows to have it", { timeout }, async () => {
  const write = '.write.mode("overwrite").parquet("late")\n';
  const query =
    "select p.parcel, sla from nodata.parcels p join nodata.carriers c on p.carrier = c.carrier where sla > 3";
  const cwd = await committed({ "job.py": `${START}spark.sql("${query}")${write}` });
  const carriers = 'spark.table("nodata.carriers").where("sla > 3")';
  writeFileSync(
    join(cwd, "job.py"),
    `${START}spark.table("nodata.parcels").join(${carriers}, "carrier").select("parcel", "sla")${write}`,
  );
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  expect(JSON.parse(`${stdout}`), `${stdout}`).toMatchObject({
    failed: [],
    undecided: [],
    datasets: [{ added: 0, removed: 0 }],
  });
});

test("an input that only the working tree has gives no verdict of the same data", { timeout }, async () => {
  const job = `${START}spark.read.schema("id int").json("in.json").write.mode("overwrite").parquet("out")\n`;
  const cwd = await committed({ "job.py": job });
  writeFileSync(join(cwd, "in.json"), '{"id": 1}\n');
  await execa("git", ["add", "in.json"], { cwd });
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  expect(JSON.parse(`${stdout}`), `${stdout}`).toMatchObject({
    same: false,
    undecided: [expect.stringContaining("Only the working tree has rows in ./in.json")],
  });
});

test("a Glue job's transforms show the columns of its missing tables and files", { timeout }, async () => {
  const job = readFileSync("test/fixtures/inputs/glue_job.py", "utf8");
  const { findings, text } = await audit({ "job.py": job }, "job.py");
  const { inputs, outputs, branches } = JSON.parse(text);
  // Glue only ever adds files.
  expect(new Set(findings.map(({ rule }) => rule)), text).toEqual(new Set(["not-idempotent"]));
  expect(inputs).toMatchObject(Array(5).fill({ made: true, columns: "inferred" }));
  expect(outputs).toMatchObject(Array(5).fill({ judged: true }));
  expect(branches.reached).toBe(branches.all);
});

test("a stream's missing look-up table is the side that must be unique", { timeout }, async () => {
  const job = `${START}import os
kafka = {"kafka.bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"], "subscribe": "nodata-readings", "startingOffsets": "earliest"}
parsed = F.from_json(F.col("value").cast("string"), "id long, device struct<serial: string>, degrees double")
readings = spark.readStream.format("kafka").options(**kafka).load().select(parsed.alias("e")).select("e.*")
devices = spark.table("nodata.devices")
placed = readings.join(devices, readings.device.serial == devices.serial).select("id", "degrees", "site")
placed.writeStream.format("delta").option("checkpointLocation", "checkpoint").start("placed").awaitTermination()\n`;
  const declared = 'tables:\n  nodata.devices: { columns: "site string, serial string" }\n';
  const { warnings, text } = await audit({ "lab.yaml": declared, "job.py": job }, "--no-kills", "job.py");
  expect(
    warnings.filter(({ rule }) => rule === "fan-out"),
    text,
  ).toMatchObject([{ assumption: "assumes that devices.serial is unique" }]);
});

test("a job that fails on inferred columns gets its line, and the columns to correct", { timeout }, async () => {
  const job = `${START}rounded = F.udf(lambda km: km - km % 10, "long")
spark.table("nodata.trips").select(rounded("km").alias("km")).write.mode("overwrite").parquet("rounded")\n`;
  const { message, hint } = JSON.parse((await audit({ "job.py": job }, "job.py")).text).error;
  expect(message).toMatch(/TypeError.*job\.py:4/s);
  expect(hint).toContain('nodata.trips: { columns: "km string" }');
  expect(hint).not.toContain("--sample");
});

test("a self-join on a fixed day gets its repeats, and a reader of rejects its malformed line", {
  timeout,
}, async () => {
  const job = `${START}spark.sql("""select a.member, b.day from (select * from nodata.plans where day = '2019-01-11' and kind = 'paid') a
    left join (select * from nodata.plans where day between '2019-01-11' and '2019-02-11' and kind = 'drop') b
    on a.member = b.member and date_format(a.ends, 'yyyy-MM-dd') = b.day""").write.mode("overwrite").parquet("drops")
for kind in ("csv", "json"):
    lines = spark.read.load(f"in/{kind}", kind, "id int, kwh double, _corrupt_record string", sep=";").cache()
    lines.where("_corrupt_record is not null").write.mode("overwrite").parquet(f"rejects/{kind}")
    lines.where("_corrupt_record is null and kwh > 50").write.mode("overwrite").parquet(f"large/{kind}")\n`;
  const { verdict, warnings, text } = await audit({ "job.py": job }, "job.py");
  expect(verdict, text).toBe("pass");
  expect(
    warnings.map(({ rule }) => rule),
    text,
  ).toContain("fan-out");
});

test("a table of Hive's delimited text is judged", { timeout }, async () => {
  const job = LARGE.replace('.parquet("large")', '.format("hive").saveAsTable("nodata_hive.large")');
  const { verdict, text } = await audit({ "lab.yaml": DECLARED, "job.py": job }, "job.py");
  expect(verdict, text).toBe("pass");
  expect(JSON.parse(text).outputs).toMatchObject([{ judged: true }]);
});

test("a write behind a test for rows is reached", { timeout }, async () => {
  const job = `${START}spark.table("nodata.orders").where("amount = 2024").createOrReplaceTempView("due")
if not spark.table("due").isEmpty():
    spark.sql("merge into nodata_gold.orders t using due s on t.id = s.id when matched then update set * when not matched then insert *")\n`;
  const { verdict, text } = await audit({ "lab.yaml": DECLARED, "job.py": job }, "job.py");
  expect(verdict, text).toBe("pass");
  expect(JSON.parse(text).untested).toEqual([]);
});

test("rows take each clause of a merge and each value of a pivot, and rarer formats are judged", {
  timeout,
}, async () => {
  const job = readFileSync("test/fixtures/inputs/earlier_rows.py", "utf8");
  const { verdict, findings, warnings, text } = await audit({ "job.py": job }, "job.py");
  const { outputs, branches, untested } = JSON.parse(text);
  expect({ verdict, findings, untested }, text).toEqual({ verdict: "pass", findings: [], untested: [] });
  expect(branches).toEqual({ reached: 9, all: 9 });
  expect(outputs).toMatchObject(Array(7).fill({ judged: true }));
  expect(warnings.map(({ assumption }) => assumption)).toContain("assumes that sku is unique in the merge's source");
  expect(warnings.filter(({ rule }) => rule === "stale-overwrite")).toMatchObject([{ dataset: "prices" }]);
});

test("a range of a declared key gets two rows, paths share a struct, and a collected list has ids", {
  timeout,
}, async () => {
  const job = `${START}spark.sql("""select sum(o.amount * r.rate) as eur from nodata.orders o
    join nodata.rates r on r.currency = o.currency and r.day between o.day - 7 and o.day""").write.mode("overwrite").parquet("eur")
events = spark.read.parquet("in/monday", "in/tuesday").where("event.channel is not null").select("event.sender")
ids = [row.id for row in spark.table("nodata.members").where("plan = 'gold'").select("id").collect()]
events.where(F.col("sender").isin(ids)).write.mode("overwrite").parquet("senders")\n`;
  const declared = `tables:
  nodata.orders: { columns: "id int, currency string, day date, amount int", key: [id] }
  nodata.rates: { columns: "currency string, day date, rate double", key: [currency, day] }\n`;
  const { verdict, warnings, text } = await audit({ "lab.yaml": declared, "job.py": job }, "job.py");
  expect(verdict, text).toBe("pass");
  expect(
    warnings.filter(({ rule }) => rule === "fan-out"),
    text,
  ).toMatchObject([{ assumption: expect.stringContaining("rates.currency is unique among the rows that meet") }]);
});

test("lab diff --exec sees a change to a merge's clause for matched rows", { timeout }, async () => {
  const job = `${START}spark.sql("""merge into nodata_gold.highest t using nodata.orders s on t.id = s.id
    when matched and s.amount > t.amount then update set * when not matched then insert *""")\n`;
  const cwd = await committed({ "lab.yaml": DECLARED, "job.py": job });
  writeFileSync(join(cwd, "job.py"), job.replace(">", "<"));
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  expect(JSON.parse(`${stdout}`).datasets[0]?.changed, `${stdout}`).toBeGreaterThan(0);
});

test("groups get the rows that their totals need, and a CSV file of texts is judged", { timeout }, async () => {
  const job = `${START}spark.sql("""select shop, 'busy' as kind from nodata.sales group by shop
    having count(*) between 15 and 16 and datediff(max(day), min(day)) > 400""").coalesce(1).write.csv("busy", "overwrite", header=True)\n`;
  const declared = 'tables:\n  nodata.sales: { columns: "shop string, day date" }\n';
  const { verdict, text } = await audit({ "lab.yaml": declared, "job.py": job }, "job.py");
  expect(verdict, text).toBe("pass");
  expect(JSON.parse(text).flow.at(-1).rowsOut).toBeGreaterThan(0);
});

test("lab diff --exec fills a table of Postgres that is there and empty", { timeout }, async () => {
  const job = `${START}rows = spark.read.jdbc("jdbc:postgresql://db:5432/nodata", "bills", properties={"user": "nodata", "password": "nodata"})
rows.where("twice > 900 and get_json_object(terms, '$.pay') = 'card'").write.mode("overwrite").parquet("due")\n`;
  const settings =
    "aliases: { 'db:5432': postgres }\ndatabases: [{ name: nodata, user: nodata, password: nodata, init: [bills.sql] }]\n";
  const cwd = await committed({
    "lab.yaml": settings,
    "bills.sql":
      "create table bills (id int primary key, due int, twice int generated always as (due * 2) stored, country char(2) not null, terms jsonb);",
    "job.py": job,
  });
  writeFileSync(join(cwd, "job.py"), job.replace(">", ">="));
  const { stdout } = await labCli(["diff", "HEAD", "--json", "--exec", "python job.py"], { cwd, timeout });
  expect(JSON.parse(`${stdout}`).datasets[0]?.added, `${stdout}`).toBeGreaterThan(0);
});

test("the guide to auditing with no data shows what the commands print", { timeout }, async () => {
  await followGuide("no-data", project({}));
});

test("a column that only a later run's merge names is inferred too, and a tie is warned of", { timeout }, async () => {
  const job = `${START}from delta.tables import DeltaTable
from pyspark.sql import Window
latest = F.row_number().over(Window.partitionBy("shop").orderBy(F.desc("day")))
rows = spark.table("nodata.counts").withColumn("n", latest).where("n = 1 and units > 3")
if DeltaTable.isDeltaTable(spark, "stock"):
    DeltaTable.forPath(spark, "stock").alias("t").merge(rows.alias("s"), "t.sku = s.sku").whenNotMatchedInsertAll().execute()
else:
    rows.write.format("delta").save("stock")\n`;
  const { verdict, findings, warnings, text } = await audit({ "job.py": job }, "job.py");
  expect({ verdict, findings }, text).toEqual({ verdict: "pass", findings: [] });
  expect(
    warnings.map(({ rule }) => rule),
    text,
  ).toContain("arbitrary-row");
});
