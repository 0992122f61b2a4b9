import type { FastifyInstance } from "fastify";
import { UsageError } from "../../base/errors.js";
import { unlessAborted } from "../../base/wait.js";
import { traitsOf } from "../../datasets/kinds/traits.js";
import { allDatasets } from "../../datasets/names.js";
import { clipped, MESSAGES_SHOWN } from "../../datasets/preview/clip.js";
import { messageReader, shownBytes } from "../../datasets/topic/copy.js";
import { findTopic, type TopicList } from "../../datasets/topic/find.js";
import { withTopics } from "../../services/kafka/topics.js";
import { schemaHeader } from "../../services/registry/decoder.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

const NAMES_WAIT_MS = 3000;

export default async function (app: FastifyInstance, { lab, database, whenReady }: ServerContext): Promise<void> {
  app.addHook("preHandler", async (_request, reply) => {
    reply.header("cache-control", "no-store");
    await whenReady;
  });

  // Topics can be listed and read while Postgres is away.
  const readNames = (): Promise<Pick<TopicList, "names" | "problems">> =>
    unlessAborted(allDatasets(database), AbortSignal.timeout(NAMES_WAIT_MS)).then(
      (datasets) => ({ names: datasets.filter(({ kind }) => traitsOf({ kind }).holdsMessages), problems: [] }),
      () => ({ names: [], problems: ["Postgres does not answer, so the topics' logical names are not known."] }),
    );

  // Pages that ask together share one question, so a Kafka that hangs does not collect them.
  let counting: Promise<TopicList["topics"]> | undefined;
  app.get("/api/v1/topics", { config: { open: true } }, async (): Promise<TopicList> => {
    counting ??= withTopics(lab.endpoints.kafka, (topics) => topics.counts()).finally(() => {
      counting = undefined;
    });
    const [topics, { names, problems }] = await Promise.all([counting, readNames()]);
    const existing = new Set(topics.map(({ topic }) => topic));
    return { topics, names: names.filter(({ location }) => existing.has(location)), problems };
  });

  app.get<{ Querystring: { topic: string; run?: string } }>(
    "/api/v1/messages",
    textQuery(["topic"], ["run"]),
    ({ query }) =>
      withTopics(lab.endpoints.kafka, async (topics) => {
        // Asking for an unknown topic's offsets may create it.
        const [known, { names }] = await Promise.all([topics.list(), readNames()]);
        const topic = findTopic(known, names, query.topic, query.run);
        if (!topic) throw new UsageError("no-such-topic", `The lab's Kafka has no topic ${query.topic}.`);
        const read = messageReader(lab);
        const shown = async (bytes: Buffer | null, header?: Buffer) =>
          bytes && clipped((await read(bytes, header)) ?? shownBytes(bytes));
        return Promise.all(
          (await topics.latest(topic, MESSAGES_SHOWN)).map(async ({ key, value, headers, ...place }) => ({
            ...place,
            key: await shown(key, schemaHeader(headers, "key")),
            value: await shown(value, schemaHeader(headers, "value")),
          })),
        );
      }),
  );
}
