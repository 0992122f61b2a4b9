import { expect, test } from "vitest";
import { drawColumns } from "../../../src/lineage/draw/columns.js";
import { facet } from "../../../src/lineage/events/compose.js";
import { impact } from "../../../src/lineage/graph/impact.js";
import { QueryAnalyser } from "../../../src/lineage/queries/analyser.js";
import type { LabServers } from "../../../src/lineage/store/naming-context.js";
import { devPython } from "../../support/python.js";
import { columnLineage, graphOf, pairs, runEvent, schema, table } from "./sample-events.js";

// The queries are another server's, so the lab's own is never asked.
const servers = { postgres: { url: "postgres://127.0.0.1:1/main_db" } } as LabServers;
const warnings: string[] = [];

async function graphOfQuery(query: string, python = devPython()) {
  const facets = {
    ...schema({ a: "int", b: "int" }),
    lakelab_query: facet({ query, dialect: "postgres", database: "dw" }),
  };
  const result = { namespace: "postgres://db.example:5432", name: "dw.query-1", facets };
  const lineage = columnLineage({ x: [[result, "a"]], y: [[result, "b"]] });
  const analyser = new QueryAnalyser({ toolchain: { python }, endpoints: servers }, (message) =>
    warnings.push(message),
  );
  return graphOf(await analyser.analyse([runEvent({ inputs: [result], outputs: [table("out", lineage)] })]));
}

test("a query gives way to its tables, and a column that could be of either says so", async () => {
  const graph = await graphOfQuery("select s.net + 1, paid from sales s join r.refunds f on s.id = f.id");
  const [sales, refunds] = ["public.sales", "r.refunds"].map((name) => `postgres://db.example:5432/dw.${name}`);
  expect(graph.datasets.map(({ name }) => name)).toEqual(["db:out", sales, refunds]);
  expect(graph.edges).toMatchObject([
    { from: sales, columns: [{ from: "net", to: "x" }], indirect: [{ from: "id", role: "join" }], unknown: ["y"] },
    { from: refunds, columns: [], unknown: ["y"] },
  ]);
  expect(drawColumns(graph.edges, 80)).toContain("    origin not known: y");
  expect(impact(graph, { dataset: refunds!, column: "other" })).toMatchObject([{ column: "y", role: "unknown" }]);
});

test("a query that cannot be traced stays a dataset of its own", async () => {
  const alone = ["postgres://db.example:5432/dw.query-1 > db:out"];
  expect(pairs(await graphOfQuery("select from from"))).toEqual(alone);
  expect([pairs(await graphOfQuery("select 1", "/no/python")), warnings.length]).toEqual([alone, 1]);
});
