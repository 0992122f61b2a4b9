import { randomBytes } from "node:crypto";
import { afterAll, expect, test } from "vitest";
import { adoptPlaces } from "../../../src/datasets/written/adopt.js";
import { postgresPool, s3Client } from "../../../src/lab/clients.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import { listObjects } from "../../../src/services/s3/buckets.js";
import { evidence, lab, project, run } from "./project.js";

// The same real servers, as a lab sees them that was only given their addresses.
const { endpoints, settings } = lab;
const outside: RunningLab = {
  ...lab,
  settings: {
    ...settings,
    kafka: { ...settings.kafka, url: endpoints.kafka.brokers.join() },
    s3: { ...settings.s3, url: endpoints.s3.url },
    postgres: { url: endpoints.postgres.url },
  },
};
const database = postgresPool(endpoints.postgres);
afterAll(() => database.end());

const BUCKET = "raw-data-bucket";
const newName = () => `fresh_${randomBytes(4).toString("hex")}`;
const put = (key: string) => s3Client(endpoints.s3).putObject(BUCKET, key, "mine");
const LOAD = { load: { into: "out", from: "select 1 as id" } };
const HAS_ONE_ROW = { expect: { sql: "select count(*) from out", equals: 1 } };
const scenario = (out: object, ...steps: object[]) =>
  project({ "scenario.yaml": { datasets: { out: { fresh: true, ...out } }, steps }, "one.jsonl": '{"id": 1}\n' });

async function pass(folder: string, on = outside) {
  const result = await run(folder, {}, on);
  expect(result.verdict, evidence(result)).toBe("pass");
  return result;
}

async function refusal(folder: string) {
  const result = await run(folder, {}, outside);
  expect(result.verdict).toBe("error");
  return evidence(result);
}

test("in someone's S3 only the runs' objects go, and in the lab's own all do", async () => {
  const name = newName();
  const folder = scenario({ files: `${BUCKET}/${name}` }, LOAD, HAS_ONE_ROW);
  await pass(folder);
  await pass(folder);
  await put(`${name}/by-hand/notes.txt`);
  const loading = scenario({ files: `${BUCKET}/${name}` }, LOAD);
  expect((await pass(loading)).spared).toEqual({ out: ["by-hand/notes.txt"] });
  const objects = () => listObjects(endpoints.s3, BUCKET, `${name}/`, { recursive: true });
  expect(await objects()).toHaveLength(2);
  expect(await pass(loading, lab)).not.toHaveProperty("spared");
  expect(await objects()).toHaveLength(1);
});

test.concurrent.for(["delta", "iceberg"])("a run's %s table in someone's S3 is made anew", async (kind) => {
  const name = newName();
  const place = kind === "delta" ? `${BUCKET}/${name}` : `${name}.orders`;
  const folder = scenario({ [kind]: place }, LOAD, HAS_ONE_ROW);
  await pass(folder);
  await pass(folder);
  await pass(scenario({ [kind]: place, fresh: false, shared: true }, LOAD));
  expect(await refusal(folder)).toMatch(/mixed with other data: (_delta_log|its latest commit)/);
});

test("a table in someone's Postgres is emptied only while runs wrote all its rows", async () => {
  const name = newName();
  const folder = scenario({ postgres: name }, LOAD, HAS_ONE_ROW);
  await pass(folder);
  await pass(folder);
  await database.query(`insert into ${name} values (2), (3)`);
  expect(await refusal(folder)).toContain("mixed with other data: 2 rows");
  await database.query(`delete from ${name} where id > 1`);
  await pass(folder);
  await database.query(`update ${name} set id = 4`);
  expect(await refusal(folder)).toContain("holds data that no run wrote: 1 row");
  await database.query(`create view ${name}_view as table ${name}`);
  expect(await refusal(scenario({ postgres: `${name}_view` }, LOAD))).toContain("is a view");
  expect((await database.query(`table ${name}`)).rows).toEqual([{ id: 4 }]);
});

test("a topic in someone's Kafka is emptied only while runs sent all its messages", async () => {
  const topic = newName();
  const send = { publish: { to: "out", file: "one.jsonl" } };
  const folder = scenario({ topic }, send, HAS_ONE_ROW);
  await pass(folder);
  await pass(folder);
  const shared = { topic, fresh: false, shared: true };
  await pass(scenario(shared, send));
  expect(await refusal(folder)).toContain("its newest messages");
  await pass(scenario(shared, { expect: { sql: "select count(*) from out", equals: 2 } }));
});

test("the places of format 2 become the lab's with what they hold, unless they were on another server", async () => {
  const [name, elsewhere] = [newName(), newName()];
  await Promise.all([put(`${name}/old.parquet`), put(`${elsewhere}/old.parquet`)]);
  await database.query(`create table ${name} as select 7 as id`);
  const servers = `${outside.settings.kafka.url} ${outside.settings.s3.url}`;
  const unreadable = `${project({ file: "no folder" })}/file`;
  const places = [
    `${servers} files s3a://${BUCKET}/${name}`,
    `${servers} postgres public.${name}`,
    `${servers} topic ${name}`,
    `  files s3a://${BUCKET}/${elsewhere}`,
    `  files ${unreadable}`,
  ];
  expect(await adoptPlaces(places, { lab: outside, database })).toEqual([expect.stringContaining(unreadable)]);

  await pass(scenario({ files: `${BUCKET}/${name}` }, LOAD, HAS_ONE_ROW));
  await pass(scenario({ postgres: name }, LOAD, HAS_ONE_ROW));
  expect(await refusal(scenario({ files: `${BUCKET}/${elsewhere}` }, LOAD))).toContain("old.parquet");
});
