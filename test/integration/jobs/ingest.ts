import { randomUUID } from "node:crypto";
import { Partitioners } from "kafkajs";
import { packagePath } from "../../../src/base/package-root.js";
import { LakeReader } from "../../../src/datasets/query/lake-reader.js";
import { submitAsRun } from "../../../src/scenario/submit-run.js";
import { kafkaClient } from "../../../src/services/kafka/client.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import { removePrefix } from "../../../src/services/s3/buckets.js";
import { sharedLab } from "../../support/lab.js";

export type Payload = string | Buffer | null;
export type Ingest = Awaited<ReturnType<typeof openIngest>>;

/** A topic of one partition, with the tables `stored` and `quarantine` that the built-in jobs fill from it. */
export async function openIngest() {
  const lab = await sharedLab();
  const topic = `jobs-${randomUUID()}`;
  const folder = `s3a://raw-data-bucket/${topic}`;
  const topics = new Topics(lab.endpoints.kafka);
  await topics.create([{ topic }]);
  const producer = kafkaClient(lab.endpoints.kafka).producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
  const reader = await LakeReader.open(lab, {
    datasets: ["stored", "quarantine"].map((name) => ({
      name,
      kind: "delta",
      location: `${folder}/${name}`,
      run: null,
    })),
  });

  async function submit(file: string, args: string[], signal?: AbortSignal) {
    let output = "";
    const result = await submitAsRun(lab, {
      file,
      args: [`--table=${folder}/stored`, `--quarantine=${folder}/quarantine`, ...args],
      timeoutMs: 200_000,
      signal,
      onOutput: (stream, text) => {
        if (stream === "stdout") output += text;
      },
    });
    return { ...result, figures: output.trim() ? JSON.parse(output) : undefined };
  }

  return {
    lab,
    topic,
    topics,
    folder,
    submit,
    send: (payloads: Payload[]) => producer.send({ topic, messages: payloads.map((value) => ({ value })) }),
    stream: (args: string[], signal?: AbortSignal) =>
      submit(packagePath("jobs/stream.py"), [`--topic=${topic}`, ...args], signal),
    replay: (args: string[]) => submit(packagePath("jobs/replay.py"), args),
    rows: async (sql: string) => (await reader.query(sql)).rows,
    async close() {
      await Promise.all([producer.disconnect(), reader.close(), topics.remove([topic])]);
      await Promise.all([topics.close(), removePrefix(lab.endpoints.s3, folder)]);
    },
  };
}
