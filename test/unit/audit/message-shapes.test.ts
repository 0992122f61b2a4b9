import { expect, test } from "vitest";
import { messageOfEvent } from "../../../src/audit/events.js";
import { trafficFor } from "../../../src/audit/traffic.js";
import type { SparkType } from "../../../src/datasets/spark-type.js";
import { topicFor, withTopicNames } from "../../../src/scenario/steps/trial/topic-patterns.js";

const struct = (fields: Record<string, SparkType>): SparkType => ({
  type: "struct",
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const options = { columnNameOfCorruptRecord: "bad" };
const plansOf = (name: string, ...schemas: SparkType[]) => [
  {
    parsed: schemas.map((schema) => ({ name, part: "value", format: "json", schema: JSON.stringify(schema), options })),
  },
];
const ENVELOPE = [
  struct({ body: "string" }),
  struct({ body: struct({ id: "integer", bad: "string" }) }),
  struct({ op: "string", body: struct({ id: "string", who: "string" }) }),
];

test("events have all that the job takes from an envelope, and the fields inside it are damaged", () => {
  const traffic = trafficFor("t", plansOf("t", ...ENVELOPE), []);
  expect(messageOfEvent(traffic?.valid[0]?.[0] ?? {})).toBe('{"body":{"id":1,"who":"1001"},"op":"1001"}');
  const renamed = traffic?.damages.filter(({ kind }) => kind === "renamed");
  expect(renamed?.map(({ field }) => field)).toEqual(["body.id", "body.who", "op"]);
});

test("a sample whose envelope holds text keeps that text", () => {
  const sample = Array.from({ length: 9 }, (_, id) => ({ body: `{"id":${id}}`, op: "c" }));
  const traffic = trafficFor("t", plansOf("t", ...ENVELOPE), [], sample);
  expect(new Set(traffic?.hard.flat().map(({ body }) => typeof body))).toEqual(new Set(["string"]));
  expect(traffic?.damages.map(({ field }) => field)).toContain("body");
});

test.each([
  ["orders.v1", "orders.v1"],
  ["till-.*", "till-a"],
  [String.raw`^db\.(orders|items)\.\d{2,4}$`, "db.orders.11"],
  ["(?:eu|us)_[^a-z]+|other", "eu_1"],
])("the topic for %s is %s", (pattern, topic) => expect(topicFor(pattern)).toBe(topic));

test("the user is asked for a topic if none is found that matches", () => {
  expect(() => topicFor("(?!a)a.*")).toThrow("cannot make up a topic name");
});

test("a plan's fields belong to the topic that stands for its pattern", () => {
  const [pattern, topic, folder] = [{ name: "t-.*" }, { name: "t-a" }, { name: "/in/*" }];
  expect(withTopicNames({ topics: [pattern], parsed: [pattern], unchanged: [pattern, folder] })).toEqual({
    topics: [topic],
    parsed: [topic],
    unchanged: [topic, folder],
  });
});
