import { join } from "node:path";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { AvroCodec } from "../../../src/services/registry/avro/codec.js";
import { parseAvro, parseNewAvro } from "../../../src/services/registry/avro/schema.js";
import { incompatibilities } from "../../../src/services/registry/server/compatibility.js";
import { fingerprintOf } from "../../../src/services/registry/server/fingerprint.js";
import { SCHEMA_TASKS } from "../../../src/services/registry/server/schema-tasks.js";
import { SchemaThread } from "../../../src/services/registry/server/schema-thread.js";
import { testToolchain } from "../../support/lab.js";

const record = (name: string, ...fields: object[]) => ({ type: "record", name, fields });
const holding = (type: unknown, more = {}) => JSON.stringify(record("R", { name: "v", type, ...more }));
const alone = (schema: string) => ({ schema, references: [], referenced: [] });
const SIZE = { type: "enum", name: "Size", symbols: ["S", "M"] };
const HASH = { type: "fixed", name: "Hash", size: 2 };
const POINT = record("Point", { name: "x", type: "int" }, { name: "y", type: "int", default: 0 });
const LARGEST_LONG = holding("long", { default: 0 }).replace(":0", ":9223372036854775807");

const DEFAULTS = [null, true, 1, 2 ** 31, 0.5, "", "S", "NaN", "-Infinity", [], [1], { x: 1 }, { y: 1 }, {}];
const TYPES = [
  ...["null", "boolean", "int", "long", "float", "double", "bytes", "string", SIZE, HASH, POINT],
  ...[["null", "string"], ["string", "null"], ["null", "double"], ["int", POINT], ["null", SIZE], []],
  { type: "array", items: "long" },
  { type: "array", items: ["null", "int"] },
  { type: "map", values: "int" },
];
const ODD_SCHEMAS = [
  ...["größe", "名前", "_a1", "1a", "a-b", "a.b", "", "__proto__", "constructor"].flatMap((name) => [
    record(name),
    record("R", { name, type: "int" }),
    { ...SIZE, symbols: [name] },
    { ...SIZE, namespace: name },
  ]),
  ...[{ type: "Size" }, "Size", "a.Size", SIZE, { ...SIZE, symbols: ["L"] }].flatMap((type) => [
    record("R", { name: "a", type: SIZE }, { name: "b", type }),
    record("R", { name: "b", type }, { name: "a", type: SIZE }),
    record("a.R", { name: "a", type: { ...SIZE, namespace: "" } }, { name: "b", type }),
  ]),
  record("R", { name: "a", type: "int" }, { name: "a", type: "int" }),
  record("R", { name: "a", type: POINT }, { name: "b", type: POINT }),
  record("R", { name: "a", type: "int", order: "DESCENDING", aliases: ["any name"] }),
  record("R", { name: "a", type: "int", order: "sideways" }),
  record("R", { name: "a" }),
  record("int"),
  record("R", { name: "a", type: POINT }, { name: "b", type: record("Point") }),
  { ...record("R"), type: "error" },
  { ...record("R"), namespace: null },
  { ...record("R"), aliases: ["old-name"] },
  { type: "record", fields: [] },
  { type: "record", name: "R" },
  { ...SIZE, symbols: [] },
  { ...SIZE, symbols: ["S", "S"] },
  { ...SIZE, default: "L" },
  { ...HASH, size: 0 },
  { ...HASH, size: -1 },
  { type: "array" },
  { type: { type: "int" } },
  { type: "bytes", logicalType: "decimal", precision: 2, scale: 9 },
  ...[["int", "int"], ["int", ["long"]], [SIZE, { ...SIZE, name: "Other" }], null, 7],
];
const CHANGED = [
  ...TYPES,
  { ...SIZE, symbols: ["S"] },
  { ...SIZE, symbols: ["S"], default: "S" },
  { ...SIZE, name: "a.Size" },
  { ...SIZE, name: "Measure", aliases: ["Size"] },
  { ...SIZE, name: "a.Measure", aliases: ["Size"] },
  { ...HASH, size: 3 },
  record("Point", { name: "across", type: "long", aliases: ["x"] }),
  record("Point", { name: "y", type: "int" }, { name: "next", type: ["null", "Point"], default: null }),
].map((type) => holding(type));

function isValid(schema: string): boolean {
  try {
    return Boolean(parseNewAvro(schema));
  } catch {
    return false;
  }
}

it("takes the schemas that Java's Avro takes, and finds the same ones compatible", async () => {
  const schemas = [
    ...TYPES.flatMap((type) => DEFAULTS.map((value) => holding(type, { default: value }))),
    ...ODD_SCHEMAS.map((schema) => JSON.stringify(schema)),
    LARGEST_LONG,
    LARGEST_LONG.replace("807", "808"),
    `/* A licence */ ${holding("int", { doc: "http://a /* b" })}`,
  ];
  const pairs = CHANGED.flatMap((reader) => CHANGED.map((writer) => [reader, writer] as const));
  const { python, javaHome, sparkHome } = await testToolchain();
  const script = [packagePath("test/unit/registry/java_avro.py"), join(javaHome, "bin/java"), sparkHome];
  const java = JSON.parse((await execa(python, script, { input: JSON.stringify({ schemas, pairs }) })).stdout);
  const isReadable = (reader: string, writer: string) =>
    incompatibilities("BACKWARD", parseAvro(reader), 1, parseAvro(writer)).length === 0;
  expect(schemas.filter((schema, index) => isValid(schema) !== java.valid[index])).toEqual([]);
  expect(pairs.filter((pair, index) => isReadable(...pair) !== java.readable[index])).toEqual([]);
  expect([new Set(java.valid).size, new Set(java.readable).size]).toEqual([2, 2]);
}, 600_000);

it.each([
  [holding(["string", "null"], { default: null }), "null"],
  [holding(["null", "string"], { default: "none" }), '"none"'],
  [holding(["null", "string", POINT], { default: { x: 1 } }), '{"x":1,"y":0}'],
  [holding("double", { default: "NaN" }), '"NaN"'],
  [holding(HASH, { default: "\u00ff\u0000" }), '"/wA="'],
  [holding({ type: "map", values: SIZE }, { default: { a: "M" } }), '{"a":"M"}'],
  [LARGEST_LONG, "9223372036854775807"],
])("fills in the default of %s", (schema, value) => {
  const codec = new AvroCodec(parseNewAvro(schema));
  expect(codec.decode(codec.encode("{}"))).toBe(`{"v":${value}}`);
});

it("reads data whose schema has names and defaults that a new one may not have", () => {
  const codec = new AvroCodec(parseAvro(holding("int", { name: 'the "id"', default: "none" })));
  expect(codec.decode(Buffer.from([14]), 0)).toBe('{"the \\"id\\"":7}');
  expect(() => codec.encode("{}")).toThrow("is missing");
});

it("keeps the fingerprints that are stored, and tells long defaults apart", () => {
  expect(fingerprintOf(holding(POINT), [])).toBe("07a05f64d2b9162c2afa02c18758364a3e4c933d5836a35c58de3be3674eb246");
  expect(fingerprintOf(LARGEST_LONG, [])).not.toBe(fingerprintOf(LARGEST_LONG.replace("807", "806"), []));
});

it("writes references out so that each name keeps its namespace", () => {
  const schema = JSON.stringify(record("a.R", { name: "one", type: "Size" }, { name: "all", type: ["b.Box", "Size"] }));
  const referenced = [SIZE, record("b.Box", { name: "hash", type: HASH })].map((each) => JSON.stringify(each));
  const resolved = SCHEMA_TASKS.resolve({ schema, references: [], referenced });
  expect(JSON.parse(resolved).fields.map(({ type }: { type: unknown }) => type)).toEqual([
    { ...SIZE, namespace: "" },
    [{ ...record("Box", { name: "hash", type: HASH }), namespace: "b" }, "Size"],
  ]);
});

it("gives up on a schema that takes too long, while its caller's thread stays free", async () => {
  const thread = new SchemaThread(3000);
  onTestFinished(() => thread.close());
  const branches = Array.from({ length: 12_000 }, (_, n) => record(`n${n}.R`));
  const wide = alone(JSON.stringify(branches));
  let ticks = 0;
  const ticking = setInterval(() => ticks++, 10);
  onTestFinished(() => clearInterval(ticking));
  await expect(thread.run("compare", "FULL", wide, 1, wide)).rejects.toMatchObject({ errorCode: 50002 });
  expect(ticks).toBeGreaterThan(10);
  await expect
    .poll(() => thread.run("examine", alone(' "int" '), true), { timeout: 60_000 })
    .toMatchObject({ text: '"int"' });
});
