import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Dataset } from "../../../src/datasets/dataset.js";
import { facet } from "../../../src/lineage/events/compose.js";
import type { EventDataset } from "../../../src/lineage/events/event.js";
import { identify } from "../../../src/lineage/naming/identity.js";
import { graphOf, OWN, pairs, runEvent, schema, table } from "./sample-events.js";

function namesOf(outputs: EventDataset[], logicalNames: Dataset[] = []): string[] {
  return graphOf([runEvent({ outputs })], { logicalNames }).datasets.map(({ name }) => name);
}

test.each([
  ["s3a://bucket", "/path//table/", "s3://bucket/path/table"],
  ["s3://bucket/path", "Table", "s3://bucket/path/Table"],
  ["file", "/tmp/x/", "file:/tmp/x"],
  ["file:///tmp", "x", "file:/tmp/x"],
  ["kafka://127.0.0.1:40001", "Orders", "kafka:Orders"],
  ["kafka://broker:9092", "orders", "kafka://broker:9092/orders"],
  ["kafka://localhost:1234", "orders", "kafka://localhost:1234/orders"],
  ["postgres://localhost", "main_db.Employee", "postgres:main_db.public.employee"],
  ["postgres", "public.employee", "postgres:main_db.public.employee"],
  ["jdbc:postgresql://localhost:5432/shop", "sales.orders", "postgres:shop.sales.orders"],
  ["postgres://me:secret@db.example:5432", "shop.orders", "postgres://db.example:5432/shop.orders"],
  ["bigquery", "project.sales.Orders", "bigquery:project.sales.Orders"],
])("%s and %s are shown as %s", (namespace, name, shown) => {
  expect(namesOf([{ namespace, name }])).toEqual([shown]);
});

describe("a key=value folder", () => {
  const folders = (...names: string[]) => namesOf(names.map((name) => ({ namespace: "s3://b", name }))).toSorted();

  test("is a dataset of its own, also beside a job that names the whole bucket", () => {
    expect(folders("/", "domain=sales/dataset=orders", "lake/dataset=orders", "lake/dataset=totals")).toEqual([
      "s3://b/",
      "s3://b/domain=sales/dataset=orders",
      "s3://b/lake/dataset=orders",
      "s3://b/lake/dataset=totals",
    ]);
  });

  test("is a partition once the folder above it is known as a dataset", () => {
    expect(folders("orders/country=DE/shop=a", "orders/country=FR", "orders", "orders/old")).toEqual([
      "s3://b/orders",
      "s3://b/orders/old",
    ]);
  });
});

describe("identity", () => {
  const word = fc.stringMatching(/^[a-z][a-z0-9_]{0,8}$/).filter((text) => text !== "public");
  const keyOf = (namespace: string, name: string) => identify({ namespace, name }, OWN).key;
  const options = { seed: 8 };

  test("every spelling of an object's path is one dataset, and another path is another", () => {
    const slashes = fc.constantFrom("", "/", "//");
    const path = fc.array(word, { minLength: 1, maxLength: 3 }).map((parts) => parts.join("/"));
    const spelling = fc.tuple(fc.constantFrom("s3", "s3a", "s3n", "S3A"), slashes, slashes);
    fc.assert(
      fc.property(path, path, spelling, (one, other, [scheme, before, after]) => {
        expect(keyOf(`${scheme}://b`, before + one + after)).toBe(keyOf("s3://b", one));
        expect(keyOf("s3://b", one) === keyOf("s3://b", other)).toBe(one === other);
        expect(keyOf("s3://b", one.toUpperCase())).not.toBe(keyOf("s3://b", one));
      }),
      options,
    );
  });

  test("a Postgres table is one dataset whoever names it, and another schema's or server's is another", () => {
    const server = fc.constantFrom(
      "postgres",
      "postgres://127.0.0.1:5432",
      "postgresql://LOCALHOST",
      "postgres://[::1]:5432",
    );
    const prefix = fc.constantFrom("", "public.", "main_db.", "main_db.public.", '"main_db"."public".');
    const spelling = fc
      .tuple(word, prefix)
      .chain(([name, before]) => fc.tuple(fc.constant(name), fc.mixedCase(fc.constant(before + name))));
    fc.assert(
      fc.property(server, spelling, word, (namespace, [name, spelled], otherSchema) => {
        const key = keyOf(namespace, spelled);
        expect(key).toBe(`postgres:main_db.public.${name}`);
        expect(keyOf(namespace, `main_db.${otherSchema}.${name}`)).not.toBe(key);
        expect(keyOf("postgres://elsewhere:5432", spelled)).not.toBe(key);
      }),
      options,
    );
  });

  test("a login in the namespace is no part of the name", () => {
    const input = { namespace: "postgres://me:s3cr3t@localhost:5432", name: "main_db.public.t" };
    expect(graphOf([runEvent({ inputs: [input] })]).datasets).toMatchObject([{ name: "postgres:main_db.public.t" }]);
  });

  test("a name from an unknown system is shown whole", () => {
    fc.assert(
      fc.property(word, fc.string({ unit: "grapheme" }), (namespace, name) => {
        expect(identify({ namespace: `x-${namespace}`, name }, OWN).label).toBe(`x-${namespace}:${name}`);
      }),
      options,
    );
  });

  test("spellings on another server become one node", () => {
    const spellings = ["shop.Orders", "shop.public.orders"].map((name) => ({ namespace: "postgres://db:5432", name }));
    expect(namesOf(spellings)).toEqual(["postgres://db:5432/shop.public.orders"]);
    const server = ["dw.dbo.orders", "[dw].[dbo].[Orders]"].map((name) => ({ namespace: "mssql://db", name }));
    expect(namesOf(server)).toHaveLength(1);
  });
});

describe("logical names", () => {
  const path = (name: string, facets = {}) => ({ namespace: "s3://lake", name, facets });
  const entry = (run: string, name: string, kind: Dataset["kind"], location: string) => ({ run, name, kind, location });

  test("come from the catalog for every kind", () => {
    const iceberg = {
      catalog: facet({ framework: "iceberg", name: "iceberg" }),
      symlinks: facet({ identifiers: [{ namespace: "s3://lake/warehouse", name: "r1.daily", type: "TABLE" }] }),
    };
    const outputs = [
      { namespace: "kafka://localhost:40001", name: "orders-r1" },
      { namespace: "postgres://127.0.0.1:5432", name: "main_db.R1.lookup" },
      path("r1/raw"),
      path("r1/model/stages/0"),
      path("warehouse/r1/daily", iceberg),
    ];
    const logicalNames = [
      entry("r1", "orders", "topic", "orders-r1"),
      entry("r1", "lookup", "postgres", "r1.lookup"),
      entry("r1", "raw", "delta", "s3a://lake/r1/raw/"),
      entry("r1", "model", "model", "s3a://lake/r1/model"),
      entry("r1", "gold", "iceberg", "r1.daily"),
    ];
    expect(namesOf(outputs, logicalNames)).toEqual(["gold", "lookup", "model", "orders", "raw"]);
    expect(namesOf(outputs.slice(-1))).toEqual(["r1.daily"]);
  });

  test("a table named by its symlink is the dataset at its path", () => {
    const symlinks = facet({ identifiers: [{ namespace: "hive://m", name: "default.t", type: "TABLE" }] });
    const read = runEvent({ inputs: [{ namespace: "hive://m", name: "default.t" }], outputs: [table("b")] });
    expect(pairs(graphOf([read, runEvent({ second: 1, outputs: [path("t", { symlinks })] })]))).toEqual([
      "s3://lake/t > db:b",
    ]);
  });

  const logicalNames = ["r1", "r2"].map((run) => entry(run, "raw", "delta", `s3a://lake/${run}`));

  test("in the whole lab a name means the one written last", () => {
    const graph = graphOf(
      [
        runEvent({ second: 0, inputs: [table("old")], outputs: [path("r2", schema({ x: "int" }))] }),
        runEvent({ second: 1, inputs: [table("new")], outputs: [path("r1", schema({ y: "int" }))] }),
        runEvent({ second: 2, inputs: [path("r2")], outputs: [table("report")] }),
      ],
      { logicalNames },
    );
    expect(pairs(graph)).toEqual(["db:new > raw", "raw > db:report"]);
    expect(graph.datasets.at(-1)?.schemaVersions).toMatchObject([{ columns: [{ name: "y" }] }]);
    expect(graph.datasets.map(({ name }) => name)).not.toContain("db:old");
  });

  test("within a run, another run's table cannot pass for its own", () => {
    const event = runEvent({ inputs: [path("r2")], outputs: [path("r1")] });
    expect(pairs(graphOf([event], { logicalNames, run: "r1" }))).toEqual(["s3://lake/r2 > raw"]);
  });
});
