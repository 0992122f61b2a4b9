import { Partitioners } from "kafkajs";
import { expect, test } from "vitest";
import { connect } from "../../../src/project/provide/init-sql.js";
import { kafkaClient } from "../../../src/services/kafka/client.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";

const lab = await sharedLab();
const id = `s${Date.now().toString(36)}`;

test("a compacted topic is made with the project's partitions, and keeps its settings when it is emptied", async () => {
  const cwd = projectFolder({
    "compose.yml": `
services:
  broker: { image: apache/kafka, environment: { KAFKA_NUM_PARTITIONS: 3 } }
  init: { image: apache/kafka, command: kafka-topics.sh --create --topic ${id} --config cleanup.policy=compact }`,
  });
  expect((await labCli(["project", "--prepare"], { cwd })).exitCode).toBe(0);
  const producer = kafkaClient(lab.endpoints.kafka).producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  await producer
    .send({ topic: id, messages: [{ key: "a", value: "1", partition: 2 }] })
    .finally(() => producer.disconnect());

  await withTopics(lab.endpoints.kafka, async (topics) => {
    await topics.empty(id);
    expect((await topics.offsets(id)).map(({ start, end }) => [start, end])).toEqual([
      [0, 0],
      [0, 0],
      [1, 1],
    ]);
    await expect.poll(() => topics.config(id), { timeout: 10_000 }).toEqual({ "cleanup.policy": "compact" });
    await topics.remove([id]);
  });
});

test("new databases sort text as the image does, also one that a config's init SQL makes", async () => {
  const cwd = projectFolder({
    "compose.yml": `
services:
  db:
    image: postgres
    environment: { POSTGRES_USER: ${id}, POSTGRES_PASSWORD: pw }
    configs: [{ source: init, target: /docker-entrypoint-initdb.d/init.sql }]
  small: { image: "postgres:17-alpine", environment: { POSTGRES_USER: ${id}, POSTGRES_PASSWORD: pw, POSTGRES_DB: ${id}_alpine } }
configs: { init: { content: "create database ${id}_more;" } }`,
  });
  const prepared = await labCli(["project", "--prepare"], { cwd });
  expect(prepared.exitCode, prepared.stdout).toBe(0);
  const first = async (database: string): Promise<string> => {
    const client = await connect(lab.endpoints.postgres.url, database, { user: id, password: "pw" });
    return (await client.query("select min(x) from unnest(array['Z', 'a']) x").finally(() => client.end())).rows[0].min;
  };
  expect([await first(id), await first(`${id}_more`), await first(`${id}_alpine`)]).toEqual(["a", "a", "Z"]);
});

test("an editable folder is imported from where it lies", async () => {
  const cwd = projectFolder({
    "requirements.txt": "-e libs/rates",
    "libs/rates/pyproject.toml": '[project]\nname = "rates"',
    "libs/rates/src/rates.py": "",
  });
  const { stdout, stderr } = await labCli(["exec", "python", "-c", "import rates; print(rates.__file__)"], { cwd });
  expect(stdout, stderr).toMatch(/libs\/rates\/src\/rates\.py$/);
});
