import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import type { TableDiff } from "../../../src/compare/tables.js";
import { labCli } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { sql, uniqueName } from "../sandbox/users-data.js";
import { project } from "../scenario/project.js";

const scenario = (totals: string, columns: string) => ({
  datasets: { totals: { files: "raw-data-bucket/totals" }, notes: { postgres: "notes" } },
  steps: [
    {
      load: {
        into: "totals",
        from: `select ${columns}, uuid()::varchar as stamp from (values ${totals}) as t (customer, total)`,
      },
    },
    { load: { into: "notes", from: "select 1 as id" } },
    { expect: { sql: "select 1", equals: 2 } },
  ],
});

async function committed(cwd: string) {
  const git = (...args: string[]) =>
    execa("git", ["-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd });
  for (const args of [["init"], ["add", "."], ["commit", "-m", "First"]]) await git(...args);
  const diff = async (...args: string[]) => {
    const { stdout, exitCode } = await labCli(["diff", "--json", ...args, "."], { cwd });
    return { ...JSON.parse(`${stdout}`), exitCode };
  };
  return { git, diff };
}

test("lab diff tells what a change does to the data, though the scenario's own check fails", async () => {
  const cwd = project({ "scenario.yaml": scenario("('ada', 1.50), ('grace', 2), ('linus', 3)", "*") });
  const { git, diff } = await committed(cwd);
  expect(await diff("HEAD")).toMatchObject({
    same: true,
    exitCode: 0,
    datasets: expect.arrayContaining([expect.objectContaining({ setAside: ["stamp"] })]),
  });
  expect(await diff("nowhere")).toMatchObject({ error: { code: "no-such-revision" }, exitCode: 2 });

  project(
    {
      "scenario.yaml": scenario(
        "('ada', 1.51), ('grace', 2), ('edsger', 4)",
        "customer, total::double as total, 1 as rank",
      ),
    },
    cwd,
  );
  const markdown = join(tempDir(), "diff.md");
  const changed = await diff("--markdown", markdown, "HEAD");
  expect(changed).toMatchObject({ same: false, exitCode: 1 });
  expect(changed.datasets.find(({ name }: TableDiff) => name === "totals")).toMatchObject({
    ...{ added: 1, removed: 1, changed: 1, key: ["customer"], columns: [{ name: "total", changed: 1 }] },
    schema: { added: ["rank"], removed: [], retyped: [{ name: "total", after: "double" }] },
  });
  for (const report of [markdown, join(changed.runs.after.folder, "report.html")]) {
    expect(readFileSync(report, "utf8")).toContain("customer ada: 1.50 → 1.51");
  }
  expect((await git("status", "--short")).stdout).toBe(" M scenario.yaml");
});

const exporter = (total: number) => `
const require_ = require("node:module").createRequire(${JSON.stringify(import.meta.url)});
const { env, argv: [, , topic, folder] } = process;
(async () => {
  const { Kafka } = require_("kafkajs");
  const producer = new Kafka({ brokers: env.KAFKA_BOOTSTRAP_SERVERS.split(",") }).producer();
  await producer.connect();
  const value = JSON.stringify({ total: ${total}, at: Date.now() });
  await producer.send({ topic, messages: [{ key: "a", value, headers: { trace: "t" + Math.random(), kind: "order" } }] });
  await producer.disconnect();
  const { hostname, port } = new URL(env.AWS_ENDPOINT_URL);
  const login = { accessKey: env.AWS_ACCESS_KEY_ID, secretKey: env.AWS_SECRET_ACCESS_KEY };
  const s3 = new (require_("minio").Client)({ endPoint: hostname, port: +port, useSSL: false, ...login });
  const [, , bucket, ...key] = folder.split("/");
  await s3.putObject(bucket, key.join("/") + "/orders.xml", "<total>${total}</total>");
})();`;

test("lab diff compares the messages and the files that any command writes", async () => {
  const cwd = project({
    "export.cjs": exporter(20),
    "scenario.yaml": {
      datasets: {
        events: { topic: "events" },
        sent: { topic: "sent" },
        upload: { files: "raw-data-bucket/upload" },
        unused: { delta: "raw-data-bucket/unused" },
      },
      steps: [
        { simulate: { to: "events", domain: "financial", events: 5 } },
        { exec: [process.execPath, "export.cjs", "${sent}", "${upload}"] },
      ],
    },
  });
  const { diff } = await committed(cwd);
  project({ "export.cjs": exporter(99) }, cwd);
  expect(await diff("HEAD")).toMatchObject({
    exitCode: 1,
    undecided: [],
    datasets: [
      { name: "sent", changed: 1, columns: [{ name: "value" }], setAside: ["value.at", "headers.trace[0]"] },
      { name: "upload", columns: [{ examples: [{ key: "file orders.xml", after: "<total>99</total>" }] }] },
    ],
    notes: expect.arrayContaining([expect.stringContaining("simulator sent to events"), "Neither run wrote unused."]),
  });
});

test("each side of a diff has its own code, variables and init SQL, at one path, and changes nothing in the lab", async () => {
  const name = uniqueName();
  const report = `import os, prices
os.makedirs("out")
with open("out/rows.csv", "w") as out:
    print("id,vat,stage,path,time", file=out)
    print(1, prices.VAT, os.environ["STAGE"], prices.__file__, os.path.getmtime(prices.__file__), sep=",", file=out)
`;
  const side = (vat: number, stage: string, customer: string) => ({
    "lab.yaml": `variables: { STAGE: ${stage} }\ndatabases: [{ name: ${name}, init: [shop.sql] }]`,
    "shop.sql": `drop table if exists customers; create table customers as select 1 as id, '${customer}' as name`,
    "src/prices.py": `VAT = ${vat}`,
  });
  const cwd = project({
    ...side(20, "test", "ada"),
    "report.py": report,
    "scenario.yaml": {
      datasets: { out: { files: "./out" }, customers: { postgres: `${name}.public.customers` } },
      steps: [{ exec: "python report.py" }],
    },
  });
  const { git } = await committed(cwd);
  project(side(25, "live", "grace"), cwd);
  await labCli(["project", "--prepare"], { cwd });
  await sql("insert into customers values (2, 'linus')", name);

  const { stdout } = await labCli(["diff", "--json", "HEAD", "."], { cwd, env: { PYTHONPATH: join(cwd, "src") } });
  const { datasets, undecided } = JSON.parse(`${stdout}`);
  expect(undecided).toEqual([]);
  expect(datasets).toMatchObject([
    { name: "customers", added: 0, changed: 1 },
    { name: "out", columns: [{ name: "vat" }, { name: "stage" }] },
  ]);
  expect(await sql("select name from customers order by id", name)).toEqual([["grace"], ["linus"]]);
  expect((await git("status", "--short")).stdout).not.toContain("out");
  await sql(`drop database ${name}`);
});
