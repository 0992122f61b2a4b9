import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { claimSparePort } from "../../../src/lab/ports.js";
import { labEnvironment } from "../../../src/services/environment.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { RegistryClient } from "../../../src/services/registry/client.js";
import { AvroDecoder } from "../../../src/services/registry/decoder.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { devPython } from "../../support/python.js";
import { ledgerLines } from "../../support/simulated.js";
import { tempDir } from "../../support/temp.js";
import { runBuiltIn } from "../jobs/run-scenario.js";

const cwd = tempDir();
const SCHEMA = {
  type: "record",
  name: "Order",
  fields: [
    { name: "id", type: "long" },
    { name: "total", type: { type: "bytes", logicalType: "decimal", precision: 20, scale: 2 } },
    { name: "at", type: { type: "long", logicalType: "timestamp-micros" } },
    { name: "note", type: ["null", "string"], default: null },
  ],
};
const ORDER = "id,total,at\n4611686018427387905,-12345678901234567.8,2026-03-01T09:30:00.123456+01:00\n";
writeFileSync(join(cwd, "order.avsc"), JSON.stringify(SCHEMA));
writeFileSync(join(cwd, "orders.csv"), ORDER);

const publish = (topic: string, ...args: string[]) => labCli(["publish", topic, ...args], { cwd });

it("serves Confluent's own client, which reads and writes the same bytes as lab publish", async () => {
  const [lab, topic] = [await sharedLab(), `avro-${randomUUID()}`];
  expect(await publish(topic, "orders.csv", "--avro", "order.avsc", "--ledger", "sent.jsonl")).toMatchObject({
    exitCode: 0,
  });
  expect(ledgerLines(join(cwd, "sent.jsonl"))[0].value).toBe(
    '{"id":4611686018427387905,"total":-12345678901234567.80,"at":"2026-03-01T08:30:00.123456Z","note":null}',
  );
  const env = { ...labEnvironment(lab), TOPIC: topic, SCHEMA: join(cwd, "order.avsc") };
  const tests = [
    "-m",
    "pytest",
    "-q",
    "-p",
    "no:cacheprovider",
    packagePath("test/integration/registry/confluent_client.py"),
  ];
  const { exitCode, stdout } = await execa(devPython(), tests, { env, reject: false });
  expect(exitCode, stdout).toBe(0);
  expect((await publish(topic, "orders.csv", "--subject")).stdout).toContain("Published 1 message");
  expect((await queryLake(lab, `select value.id from 'kafka:${topic}-headers'`)).rows).toEqual([[7]]);
});

it("neither registers nor sends when one record does not fit", async () => {
  const [lab, topic] = [await sharedLab(), `avro-${randomUUID()}`];
  writeFileSync(join(cwd, "bad.csv"), `${ORDER}2,0.125,2026-03-01T09:30:00Z\n`);
  const { exitCode, stderr } = await publish(topic, "bad.csv", "--avro", "order.avsc");
  expect([exitCode, stderr]).toEqual([
    2,
    expect.stringContaining("bad.csv, line 3: it does not fit order.avsc: total is 0.125"),
  ]);
  expect((await publish(topic, "orders.csv", "--subject")).stderr).toContain(`Subject '${topic}-value' not found`);
  expect(await withTopics(lab.endpoints.kafka, (topics) => topics.offsets(topic))).toMatchObject([{ end: 0 }]);
});

it("gives schemas that arrive together a version each, and forgets a topic's when asked", async () => {
  const [{ endpoints }, topic] = [await sharedLab(), randomUUID()];
  const client = new RegistryClient(endpoints.registry);
  const schemas = [1, 2, 3, 4, 5].map((doc) => JSON.stringify({ ...SCHEMA, doc: `${topic} ${doc}` }));
  const ids = await Promise.all(schemas.map((schema) => client.register(`${topic}-value`, schema)));
  expect([new Set(ids).size, (await client.version(`${topic}-value`, "latest")).version]).toEqual([5, 5]);
  await client.removeSubjectsOf(topic);
  await expect(client.schemaById(ids[0]!)).rejects.toMatchObject({ errorCode: 40403 });
});

it("decodes only what is a whole value of a known schema", async () => {
  const { registry } = (await sharedLab()).endpoints;
  const id = await new RegistryClient(registry).register(randomUUID(), '"int"');
  const framed = (schema: number, ...body: number[]) => Buffer.from([0, 0, 0, schema >> 8, schema & 255, ...body]);
  const messages = [framed(id, 14), framed(id), framed(id, 14, 0), framed(65_000, 14), Buffer.from('{"a":1}')];
  const decoder = new AvroDecoder(registry);
  expect(await Promise.all(messages.map((bytes) => decoder.decode(bytes)))).toEqual(["7", ...Array(4).fill(undefined)]);
  const away = new AvroDecoder({ url: `http://127.0.0.1:${await claimSparePort()}` });
  await expect(away.decode(framed(id, 14))).rejects.toMatchObject({ code: "registry_away" });
});

it("does not answer web pages", async () => {
  const { url } = (await sharedLab()).endpoints.registry;
  expect((await fetch(`${url}/subjects`, { headers: { origin: "https://example.com" } })).status).toBe(403);
});

it("fails a register step whose answer is not the expected one", async () => {
  writeFileSync(join(cwd, "text.avsc"), '"string"');
  const steps = [
    { avro: "order.avsc", refused: true },
    { avro: "text.avsc" },
    { avro: "text.avsc", compatibility: "NONE" },
  ];
  const scenario = {
    name: "offers",
    datasets: { t: { topic: "t" } },
    steps: steps.map((step) => ({ register: { for: "t", ...step } })),
  };
  writeFileSync(join(cwd, "scenario.yaml"), JSON.stringify(scenario));
  const { checks } = await runBuiltIn(join(cwd, "scenario.yaml"));
  expect(checks.map(({ verdict }) => verdict)).toEqual(["fail", "fail", "pass"]);
});
