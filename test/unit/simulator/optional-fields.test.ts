import { expect, it } from "vitest";
import { Simulator } from "../../../simulator/simulator.js";
import { parseAvro } from "../../../src/services/registry/avro/schema.js";
import { fittedTo } from "../../../src/traffic/optional-fields.js";

const record = (name: string, fields: Record<string, unknown>) => ({
  type: "record",
  name,
  fields: Object.entries(fields).map(([field, type]) => ({ name: field, type })),
});

it("leaves out of a change event only the optional fields that its schema lacks", async () => {
  const simulator = new Simulator({ domain: "insurance", changes: "debezium", seed: 1 });
  const type = parseAvro(
    JSON.stringify(record("Change", { ts_us: "long", source: ["null", record("Source", { version: "string" })] })),
  );
  const { value: batch } = await fittedTo(type, simulator.optionalFields, simulator.batches({ events: 1 })).next();
  const event = JSON.parse(batch[0].value);
  expect(Object.keys(event)).toEqual(["before", "after", "source", "op", "ts_ms", "ts_us"]);
  expect(Object.keys(event.source).filter((name) => /^(ts_|version)/.test(name))).toEqual(["version", "ts_ms"]);
});
