import { gzipSync } from "node:zlib";
import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import fastify from "fastify";
import { expect, it } from "vitest";
import { DOMAINS } from "../../../simulator/options.js";
import { claimSparePort } from "../../../src/lab/ports.js";
import ingest from "../../../src/server/routes/ingest.js";
import { readBatch } from "../../../src/traffic/ingest/batch.js";
import { eventOf, simulated } from "../../support/simulated.js";

// Nothing listens there: Kafka is away.
const kafka = { brokers: [`127.0.0.1:${await claimSparePort()}`] };
const app = fastify().register(ingest, { lab: { endpoints: { kafka } } });
const valid = (await simulated({ domain: "financial" }, { events: 1 }))[0]?.value ?? "";
const holding = (field: string, json: string) => valid.replace(new RegExp(`("${field}":)[^,]+`), `$1${json}`);

async function post(payload: string | Buffer, headers = {}, url = "/ingest/financial") {
  const answer = await app.inject({
    method: "POST",
    url,
    payload,
    headers: { "content-type": "application/json", ...headers },
  });
  return { status: answer.statusCode, ...answer.json() };
}

it.each([
  ["amount", '"12.50"'],
  ["amount", "null"],
  ["amount", "0.10000000000000001"],
  ["amount", "10000000000"],
  ["amount", "1e400"],
  ["amount", '{"isLosslessNumber":true,"value":"1"}'],
  ["amount", '{"__proto__":1,"value":"1"}'],
  ["timestamp", '"2026-02-30T00:00:00Z"'],
  ["timestamp", '"2026-01-01T00:00:00"'],
  ["transaction_id", '" "'],
  ["currency", "840"],
])("answers 422 and names %s when it is %s", async (field, json) => {
  expect(await post(`[${valid},${holding(field, json)}]`)).toMatchObject({
    status: 422,
    message: expect.stringContaining(`Event 1: ${field} must`),
    problems: [{ index: 1, field }],
  });
});

it.each(["0", "-0.00", "9999999999.99", "12.500", "1.5e2"])("passes the amount %s on as it was written", (amount) => {
  const value = holding("amount", amount);
  expect(readBatch("financial", Buffer.from(`\uFEFF${value}\r\n`), false)).toMatchObject([{ value }]);
});

it("tells missing fields and broken lines apart, in JSON Lines", async () => {
  const lines = [valid.slice(0, 40), valid, valid.replace('"currency"', '"money"')].join("\n");
  expect((await post(lines, { "content-type": "application/x-ndjson" })).problems).toMatchObject([
    { index: 0, field: null },
    { index: 2, field: "currency", message: "currency is missing" },
  ]);
});

const huge = Buffer.alloc(33 * 2 ** 20, " ");
it.each<[string, string | Buffer, object, number, string]>([
  ["a large body", huge, {}, 413, "32 MiB"],
  ["a body that unpacks large", gzipSync(huge), { "content-encoding": "gzip" }, 413, "32 MiB"],
  ["a large event", holding("currency", `"${"x".repeat(1e6)}"`), {}, 413, "1,000,000 bytes"],
  ["deep nesting", `{"a":${"[".repeat(100_000)}`, {}, 413, "100 levels"],
  ["too many events", "{}".repeat(10_001), {}, 413, "10,000 events"],
  ["millions of lines", "{}\n".repeat(1e7), { "content-type": "application/x-ndjson" }, 413, "10,000 events"],
  ["broken JSON", "{", {}, 400, "never closed"],
  ["an empty batch", "[]", {}, 400, "no events"],
  ["an empty body", "", {}, 400, "no events"],
  ["bad UTF-8", Buffer.from([0xff]), {}, 400, "UTF-8"],
])("refuses %s", async (_, body, headers, status, message) => {
  expect(await post(body, headers)).toMatchObject({ status, message: expect.stringContaining(message) });
});

it("refuses Kafka's own topics", async () => {
  expect(await post(valid, {}, "/ingest/financial?topic=__consumer_offsets")).toMatchObject({ code: "bad_topic" });
});

it("answers 503 when Kafka is away, and says that nothing was stored", async () => {
  expect(await post(valid)).toMatchObject({ status: 503, code: "kafka_away", outcome: "failed" });
});

it.each(DOMAINS)("serves an OpenAPI document that tells good %s events from bad", async (domain) => {
  const { paths, components } = (await app.inject("/openapi.json")).json();
  expect(Object.keys(paths[`/ingest/${domain}`].post.responses)).toEqual(["200", "400", "413", "415", "422", "503"]);
  const isValid = addFormats.default(new Ajv2020()).compile(components.schemas[domain]);
  const faults = { wrong_type: 0.2, missing_field: 0.2, added_field: 0.2 };
  for (const message of await simulated({ domain }, { events: 100, faults })) {
    expect(isValid(eventOf(message))).toBe(message.expected === "stored");
  }
});
