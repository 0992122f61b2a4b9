import type { FastifyInstance } from "fastify";
import { DEFAULT_TOPICS, DOMAINS } from "../../../simulator/options.js";
import { readBatch } from "../../traffic/ingest/batch.js";
import { Gateway } from "../../traffic/ingest/gateway.js";
import { openApiDocument } from "../../traffic/ingest/openapi.js";
import { Refusal } from "../../traffic/ingest/refusal.js";
import { checkTopicName, type KafkaLab } from "../../traffic/traffic.js";
import { acceptGzip } from "../gzip-body.js";

const JSON_LINES = /^application\/(x-)?(ndjson|jsonl|jsonlines)\b/i;

export default async function (app: FastifyInstance, { lab }: { lab: KafkaLab }): Promise<void> {
  const gateway = new Gateway(lab);
  app.addHook("onClose", () => gateway.close());
  app.setErrorHandler((error, _request, reply) => {
    if (!(error instanceof Refusal)) throw error;
    if (error.status === 503) reply.header("retry-after", "1");
    return reply.code(error.status).send({ code: error.code, message: error.message, ...error.details });
  });
  // As bytes: JSON.parse would round long numbers, and drop the last zero of 23.50.
  acceptGzip(app, (bytes) => bytes);

  app.get("/openapi.json", { config: { open: true } }, async () => openApiDocument());

  const schema = { querystring: { type: "object", properties: { topic: { type: "string" } } } };
  for (const domain of DOMAINS) {
    app.post<{ Body?: Buffer; Querystring: { topic?: string } }>(
      `/ingest/${domain}`,
      { config: { open: true }, schema },
      async ({ body, headers, query: { topic = DEFAULT_TOPICS[domain] } }) => {
        checkTopicName(topic);
        const messages = readBatch(domain, body ?? Buffer.alloc(0), JSON_LINES.test(headers["content-type"] ?? ""));
        return { accepted: messages.length, topic, positions: await gateway.send(topic, messages) };
      },
    );
  }
}
