import { z } from "zod";
import { DEFAULT_TOPICS, DOMAINS, type DomainName } from "../../../simulator/options.js";
import { EVENT_SCHEMAS } from "./events.js";

const accepted = z.object({
  accepted: z.int(),
  topic: z.string(),
  positions: z.array(z.object({ partition: z.int(), offset: z.int() })).describe("One per event, in order"),
});
const refused = z.object({ code: z.string(), message: z.string() });
const problem = z.object({ index: z.int(), field: z.string().nullable(), message: z.string() });

const ANSWERS = {
  200: accepted.describe("Kafka has acknowledged every event"),
  400: refused.describe("The body is not JSON in UTF-8, or the topic's name is not allowed"),
  413: refused.describe("A limit was passed; the message names it"),
  415: refused.describe("The Content-Encoding is not gzip"),
  422: refused.extend({ problems: z.array(problem) }).describe("An event is not valid, so none was stored"),
  503: refused.extend({ outcome: z.enum(["failed", "unknown"]) }).describe("Kafka is away"),
};

/** Made from the schemas that check the events, so the two cannot drift apart. */
export function openApiDocument(): object {
  return {
    openapi: "3.1.0",
    info: { title: "Lakelab ingest API", version: "1" },
    paths: Object.fromEntries(DOMAINS.map((domain) => [`/ingest/${domain}`, { post: operation(domain) }])),
    components: { schemas: Object.fromEntries(DOMAINS.map((domain) => [domain, jsonSchema(EVENT_SCHEMAS[domain])])) },
  };
}

function operation(domain: DomainName): object {
  const event = { $ref: `#/components/schemas/${domain}` };
  const responses = Object.entries(ANSWERS).map(([status, answer]) => [
    status,
    { description: answer.description, content: { "application/json": { schema: jsonSchema(answer) } } },
  ]);
  return {
    operationId: `ingest_${domain}`,
    summary: `Publish one ${domain} event, or a batch`,
    parameters: [{ name: "topic", in: "query", schema: { type: "string", default: DEFAULT_TOPICS[domain] } }],
    requestBody: {
      required: true,
      content: {
        "application/json": { schema: { oneOf: [event, { type: "array", items: event, minItems: 1 }] } },
        "application/x-ndjson": { schema: { type: "string", description: "An event a line" } },
      },
    },
    responses: Object.fromEntries(responses),
  };
}

function jsonSchema(schema: z.ZodType): object {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return rest;
}
