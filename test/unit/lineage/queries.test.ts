import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { diffEdges } from "../../../src/lineage/graph/diff.js";
import { findDataset, findTarget } from "../../../src/lineage/graph/find.js";
import { impact } from "../../../src/lineage/graph/impact.js";
import { trace } from "../../../src/lineage/graph/trace.js";
import { LIMITS } from "../../../src/lineage/limits.js";
import type { LineageGraph } from "../../../src/lineage/model.js";
import { edge, graphFrom, LAKEHOUSE, pairs } from "./sample-events.js";

describe("finding", () => {
  const graph = graphFrom([
    edge("postgres:main_db.public.employee", "gold.daily", "id>value.id"),
    edge("s3://b/daily_copy", "silver.daily"),
  ]);

  test.each([
    ["Employee", { dataset: "postgres:main_db.public.employee" }],
    ["public.employee.ID", { dataset: "postgres:main_db.public.employee", column: "id" }],
    ["gold.daily.value.id", { dataset: "gold.daily", column: "value.id" }],
    ["s3a://b/daily_copy/", { dataset: "s3://b/daily_copy" }],
  ])("%s", (text, target) => expect(findTarget(graph, text)).toEqual(target));

  test.each([
    ["daily", "ambiguous-dataset", "gold.daily, silver.daily"],
    ["loyee", "unknown-dataset", "lab lineage show"],
    ["employe.id", "unknown-dataset", '"employee"'],
    ["employee.idd", "unknown-column", '"id"'],
  ])("%s is refused", (text, code, hint) => {
    expect(findDataset(graph, text)).toBeUndefined();
    expect(() => findTarget(graph, text)).toThrow(
      expect.objectContaining({ code, hint: expect.stringContaining(hint) }),
    );
  });
});

describe("impact", () => {
  const hits = (graph: LineageGraph, dataset: string, column?: string) =>
    impact(graph, { dataset, column }).map((hit) => [hit.dataset, hit.column, hit.role].filter(Boolean).join(" "));

  test("follows a message's field through columns, the payload that holds it and the model", () => {
    expect(hits(LAKEHOUSE, "transactions", "value.amount")).toEqual([
      "quarantine payload",
      "quarantine reason",
      "raw amount",
      "curated amount",
      "curated is_valid",
      "features score",
      "model unknown",
      "features unknown",
    ]);
  });

  test("a join key hits every column, and an unused column nothing", () => {
    expect(hits(LAKEHOUSE, "lookup", "merchant_id")).toEqual(["curated join", "features join", "model join"]);
    expect(hits(LAKEHOUSE, "raw", "offset")).toEqual([]);
  });

  test("a longer direct path outranks a shorter indirect one", () => {
    const graph = graphFrom([
      edge("a", "c", "x>x:conditional"),
      edge("a", "b", "x>x"),
      edge("b", "c", "x>x"),
      edge("c", "d", "x>x"),
    ]);
    expect(hits(graph, "a", "x")).toEqual(["b x", "c x", "d x"]);
  });

  test("a struct's field does not hit its siblings", () => {
    const graph = graphFrom([edge("a", "b", "x>s y>s x>s.x y>s.y"), edge("b", "c", "s.y>y s>json")]);
    expect(hits(graph, "a", "x")).toEqual(["b s.x", "c json"]);
  });

  test("ends on cycles", () => {
    const graph = graphFrom([edge("a", "b", "x>x"), edge("b", "a", "x>y x>x"), edge("b", "b", "x>x")]);
    expect(hits(graph, "a", "x")).toEqual(["b x", "a y"]);
    expect(hits(graph, "a")).toEqual(["b"]);
  });

  test("walks to the depth limit and refuses beyond it", () => {
    const chain = graphFrom(Array.from({ length: LIMITS.depth + 1 }, (_, n) => edge(`t${n}`, `t${n + 1}`)));
    expect(impact(chain, { dataset: "t1" })).toHaveLength(LIMITS.depth);
    expect(() => impact(chain, { dataset: "t0" })).toThrow("more than 10000 edges deep");
  });
});

describe("trace", () => {
  test("of a dataset leaves out its siblings", () => {
    expect(trace(LAKEHOUSE, { dataset: "quarantine" }).datasets.map(({ name }) => name)).toEqual([
      "transactions",
      "quarantine",
    ]);
    expect(pairs(trace(LAKEHOUSE, { dataset: "lookup" }))).not.toContain("raw > curated");
  });

  test("of a column keeps only its mappings, both ways", () => {
    expect(trace(LAKEHOUSE, { dataset: "curated", column: "id" }).edges).toEqual([
      edge("transactions", "raw", "value.id>id", "stream"),
      edge("raw", "curated", "id>id", "batch"),
      edge("curated", "model", "", "ml"),
      edge("curated", "features", "id>id", "ml"),
      edge("model", "features", "", "ml"),
    ]);
  });
});

describe("diff", () => {
  test("names each edge and mapping that changed", () => {
    const before = [edge("a", "b", "x>x k:join"), edge("a", "c")];
    expect(diffEdges(before, [edge("a", "b", "y>x k:filter"), edge("a", "d", "x>x")])).toEqual([
      {
        change: "changed",
        from: "a",
        to: "b",
        added: [
          { from: "y", to: "x" },
          { from: "k", role: "filter" },
        ],
        removed: [
          { from: "x", to: "x" },
          { from: "k", role: "join" },
        ],
      },
      { change: "removed", from: "a", to: "c", added: [], removed: [] },
      { change: "added", from: "a", to: "d", added: [{ from: "x", to: "x" }], removed: [] },
    ]);
  });

  test("ignores order, a job's name, and keys that the saved graph does not state", () => {
    const saved = { ...edge("a", "b", "x>x y>y"), indirect: undefined };
    expect(diffEdges([saved], [edge("a", "b", "y>y x>x k:join", "renamed")])).toEqual([]);
  });
});

test("the queries bundle for a browser", async () => {
  const entryPoints = ["find", "trace", "impact", "diff"].map((name) => `src/lineage/graph/${name}.ts`);
  const bundle = await build({ entryPoints, bundle: true, platform: "browser", write: false, outdir: "unused" });
  expect(bundle.outputFiles).toHaveLength(4);
});
