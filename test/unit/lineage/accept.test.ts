import { expect, test } from "vitest";
import { acceptEvents } from "../../../src/lineage/events/accept.js";
import { eventMilliseconds } from "../../../src/lineage/events/time.js";
import { columnLineage, graphOf, pairs, runEvent, schema, table } from "./sample-events.js";

const good = runEvent({ inputs: [table("a")], outputs: [table("b")] });
const many = Array.from({ length: 400 }, (_, n) => table(`t${n}`));

test.each([
  [42, "expected object"],
  [{ ...good, eventTime: undefined }, "eventTime: expected string, but it is missing"],
  [{ ...good, eventTime: "2025-13-01T00:00:00Z" }, "eventTime: expected a time"],
  [{ ...good, eventType: "DONE" }, "eventType"],
  [{ ...good, job: undefined }, "neither a job nor a dataset"],
  [{ ...good, outputs: [{ name: "b" }] }, "outputs[0].namespace"],
  [{ ...good, inputs: many, outputs: many }, "more than 100000"],
  [{ ...good, deep: JSON.parse("[".repeat(100_000) + "]".repeat(100_000)) }, "more than 100 levels"],
])("refusal %# names the event and the cause", (event, cause) => {
  expect(() => acceptEvents([good, event])).toThrow(cause);
  expect(() => acceptEvents([good, event])).toThrow(/^Event 2 /);
});

test("facets of the wrong form do not cost the edge", () => {
  const facets = { schema: { fields: 3 }, columnLineage: { fields: { x: { inputFields: [null, {}] } } }, symlinks: [] };
  expect(pairs(graphOf([{ ...good, outputs: [table("b", facets)], schemaURL: undefined }]))).toEqual(["db:a > db:b"]);
});

test("a column may have any name", () => {
  const lineage = columnLineage(JSON.parse('{"__proto__": [[{"namespace": "db", "name": "a"}, "constructor"]]}'));
  expect(graphOf([runEvent({ outputs: [table("b", lineage)] })]).edges[0]?.columns).toEqual([
    { from: "constructor", to: "__proto__" },
  ]);
});

test.each([
  ["2025-01-01T01:00:00.0005+01:00", 0.5],
  ["2025-01-01T00:00:00.25", 250],
  ["2025-01-01t00:00:01z", 1000],
  ["2025-01-01 01:00:00+0100", 0],
  ["2024-12-31T23:59:60Z", 0],
])("reads the time %s", (text, milliseconds) => {
  expect(eventMilliseconds(text) - Date.UTC(2025, 0, 1)).toBe(milliseconds);
});

test("secrets are removed, and columns named like them are not", () => {
  const runFacets = {
    spark_properties: {
      properties: { "spark.openmetadata.transport.jwtToken": "s3cr3t", "fs.s3a.secret.key": "s3cr3t" },
    },
    environmentVariables: { environmentVariables: [{ name: "AWS_SECRET_ACCESS_KEY", value: "s3cr3t" }] },
    errorMessage: {
      message: "No driver for jdbc:postgresql://h/db?user=me&password=s3cr3t or postgres://me:s3cr3t@h/db",
    },
  };
  const outputs = [
    table("b", { ...schema({ password: "string" }), ...columnLineage({ password: [[table("a"), "token"]] }) }),
  ];
  const event = runEvent({ runFacets, outputs });
  expect(JSON.stringify(acceptEvents([event]))).not.toContain("s3cr3t");
  expect(acceptEvents([event])[0]?.outputs).toEqual(outputs);
  expect(graphOf([event]).jobRuns[0]?.error).toBe(
    "No driver for jdbc:postgresql://h/db?user=me&password=[hidden] or postgres://me:[hidden]@h/db",
  );
});
