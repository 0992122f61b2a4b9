import avro from "avsc";
import fc from "fast-check";
import { expect, it } from "vitest";
import { AvroCodec } from "../../../src/services/registry/avro/codec.js";
import { parseAvro } from "../../../src/services/registry/avro/schema.js";
import { MalformedAvro } from "../../../src/services/registry/avro/wire.js";

const holding = (type: unknown) => JSON.stringify({ type: "record", name: "R", fields: [{ name: "v", type }] });
const codecOf = (type: unknown) => new AvroCodec(parseAvro(holding(type)));
const logical = (type: string, logicalType: string, more = {}) => ({ type, logicalType, ...more });
const MONEY = logical("bytes", "decimal", { precision: 30, scale: 2 });

it.each<[unknown, string, string?]>([
  ["long", "-9223372036854775808"],
  ["long", "9007199254740993"],
  ["long", "9223372036854775807"],
  ["int", "-2147483648"],
  [MONEY, "-1.28"],
  [MONEY, "1407374883553.28"],
  [logical("long", "timestamp-nanos"), '"1900-01-01T00:00:00.000000001Z"'],
  [logical("long", "timestamp-micros"), "9223372036854775807", '"+294247-01-10T04:00:54.775807Z"'],
  [logical("long", "timestamp-millis"), '"+292278994-08-17T07:12:55.807Z"'],
  [logical("int", "date"), '"-000221-09-04"'],
  ["int", "3.0", "3"],
  ["int", '"12"', "12"],
  ["string", "1.10", '"1.10"'],
  ["float", "0.1"],
  ["double", '"NaN"'],
  ["bytes", '"/wA="'],
  [MONEY, "-1234567890123456789012345678.9", "-1234567890123456789012345678.90"],
  [MONEY, "1.28"],
  [logical("fixed", "decimal", { name: "D", size: 8, precision: 9, scale: 3 }), "-0.001"],
  [logical("fixed", "uuid", { name: "U", size: 16 }), '"00112233-4455-6677-8899-aabbccddeeff"'],
  [logical("int", "date"), '"1969-12-31"'],
  [logical("int", "time-millis"), '"09:30"', '"09:30:00.000"'],
  [logical("long", "timestamp-millis"), "1000", '"1970-01-01T00:00:01.000Z"'],
  [logical("long", "timestamp-micros"), '"1960-01-01 01:00:00.5+01:30"', '"1959-12-31T23:30:00.500000Z"'],
  [logical("long", "local-timestamp-nanos"), '"2026-01-31T09:30:00.123456789"'],
  [["null", "double", "long"], "9007199254740993"],
  [["string", "int"], "7"],
  [["int", "string"], '"7"'],
  [{ type: "map", values: { type: "array", items: ["null", "R"] } }, '{"a":[null,{"v":{}}]}'],
])("keeps a %j of %s", (type, value, back = value) => {
  const codec = codecOf(type);
  expect(codec.decode(codec.encode(`{"v":${value}}`))).toBe(`{"v":${back}}`);
});

it.each<[unknown, string, string]>([
  ["int", '{"v":2147483648}', "v is 2147483648, which is not a whole number of 32 bits"],
  ["long", '{"v":1.00000000000000001}', "not a whole number"],
  ["long", '{"v":9223372036854775808}', "of 64 bits"],
  ["float", '{"v":1e40}', "not a float"],
  [MONEY, '{"v":0.125}', "2 of them after the point"],
  [logical("int", "date"), '{"v":"2026-02-31"}', "2026-01-31"],
  [logical("long", "timestamp-millis"), '{"v":"2026-01-31T09:30:00"}', "2026-01-31T09:30:00.000Z"],
  [logical("long", "timestamp-millis"), '{"v":"2026-01-31T09:30:00.0001Z"}', "not a time"],
  [["null", { type: "array", items: "int" }], '{"v":[1,"x"]}', 'v.1 is "x"'],
  ["int", "{}", "v is missing"],
  ["int", '{"v":1,"w":2}', "w is not in the schema"],
])("refuses to make a %j fit %s", (type, json, message) => {
  expect(() => codecOf(type).encode(json)).toThrow(message);
});

it("writes and reads the bytes that avsc does", () => {
  const type = { type: "array", items: ["null", "boolean", "long", "string", { type: "map", values: "double" }] };
  const [ours, theirs] = [codecOf(type), avro.Type.forSchema(JSON.parse(holding(type)))];
  const doubles = fc.dictionary(
    fc.stringMatching(/^[a-z]+$/),
    fc.integer().map((whole) => whole / 64),
  );
  const item = fc.oneof(
    fc.constant(null),
    fc.boolean(),
    fc.integer({ min: -(2 ** 51), max: 2 ** 51 }),
    fc.string({ unit: "binary" }),
    doubles,
  );
  const property = fc.property(fc.array(item), (v) => {
    const bytes = theirs.toBuffer({ v });
    expect([ours.encode(JSON.stringify({ v })).subarray(5), ours.decode(bytes, 0)]).toEqual([
      bytes,
      JSON.stringify({ v }),
    ]);
  });
  fc.assert(property, { seed: 1 });
});

it("takes any bytes as JSON or as malformed, whatever lengths they claim", () => {
  const codec = codecOf({ type: "array", items: ["R", "string", { type: "array", items: "null" }] });
  const property = fc.property(fc.array(fc.constantFrom(0, 1, 2, 4, 127, 254, 255)), (bytes) => {
    try {
      JSON.parse(codec.decode(Buffer.from(bytes), 0));
    } catch (error) {
      expect(error).toBeInstanceOf(MalformedAvro);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it("refuses a value that fits no branch of nested unions without trying every path", () => {
  const twin = (name: string) => ({ type: "record", name, fields: [{ name: "v", type: ["null", "A", "B"] }] });
  const deep = `${'{"v":'.repeat(60)}7${"}".repeat(60)}`;
  expect(() => codecOf([twin("A"), twin("B")]).encode(deep)).toThrow("is 7, which is not an object");
});
