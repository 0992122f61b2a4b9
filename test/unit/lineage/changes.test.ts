import { describe, expect, test } from "vitest";
import { mappingLines } from "../../../src/lineage/draw/evidence.js";
import { facet } from "../../../src/lineage/events/compose.js";
import type { DatasetRef, EventDataset, Facets } from "../../../src/lineage/events/event.js";
import type { LineageGraph } from "../../../src/lineage/model.js";
import { columnLineage, graphOf, runEvent, table } from "./sample-events.js";

const [a, b, t, u] = [table("a"), table("b"), table("t"), table("u")];
const state = (lifecycleStateChange: string, previousIdentifier?: DatasetRef): Facets => ({
  lifecycleStateChange: facet({ lifecycleStateChange, previousIdentifier }),
});
const OVERWRITE = state("OVERWRITE");

let second = 0;
function event(inputs: EventDataset[], output: EventDataset, facets: Facets, job = "job") {
  const outputs = [{ ...output, facets: { ...output.facets, ...facets } }];
  return runEvent({ second: ++second, lab: { job, submission: `s${second}` }, inputs, outputs });
}
const copy = (from: EventDataset, column: string, to: EventDataset, facets: Facets = {}, job?: string) =>
  event([from], to, { ...facets, ...columnLineage({ x: [[from, column]] }) }, job);
const lines = ({ edges }: LineageGraph) =>
  edges.map((edge) => `${edge.from} > ${edge.to}: ${mappingLines(edge).join(", ")}`.replaceAll("db:", ""));

describe("an overwrite", () => {
  test("replaces every job's edges into its dataset, and an append adds to them", () => {
    const history = [copy(a, "p", t), copy(b, "q", t, {}, "other"), copy(a, "r", t, OVERWRITE), copy(a, "s", t)];
    expect(lines(graphOf(history))).toEqual(["a > t: r → x, s → x"]);
    expect(lines(graphOf([...history, event([], t, state("TRUNCATE"))]))).toEqual([]);
  });

  test("that failed replaces nothing", () => {
    const history = [copy(a, "p", t), { ...copy(b, "q", t, OVERWRITE), eventType: "FAIL" }];
    expect(lines(graphOf(history))).toEqual(["a > t: p → x"]);
  });

  test("keeps the edges of rows that it read back, also by way of another dataset", () => {
    expect(lines(graphOf([copy(a, "p", t), copy(t, "x", t, OVERWRITE)]))).toContain("a > t: p → x");
    expect(lines(graphOf([copy(a, "p", t), copy(t, "x", u), copy(u, "x", t, OVERWRITE)]))).toContain("a > t: p → x");
  });

  test("of one folder of a declared dataset leaves the other folders' edges", () => {
    const logicalNames = [{ name: "out", kind: "files", location: "s3a://b/out", run: null } as const];
    const folder = (name: string) => ({ namespace: "s3://b", name: `out${name}` });
    const history = [
      copy(a, "p", folder("/1"), OVERWRITE),
      copy(a, "q", folder("/10")),
      copy(b, "r", folder("/1"), OVERWRITE),
    ];
    expect(lines(graphOf(history, { logicalNames }))).toEqual(["a > out: q → x", "b > out: r → x"]);
    expect(graphOf([...history, copy(b, "s", folder(""), OVERWRITE)], { logicalNames }).edges).toHaveLength(1);
  });

  test("hides from a run's checks only what the same job took back before anyone read it", () => {
    const seen = (...events: unknown[]) => lines(graphOf(events, {}, "every-write"));
    expect(seen(copy(a, "p", t), copy(a, "q", t, OVERWRITE))).toEqual(["a > t: q → x"]);
    expect(seen(copy(a, "p", t), copy(b, "q", t, OVERWRITE))).toEqual(["a > t: p → x", "b > t: q → x"]);
    expect(seen(copy(a, "p", t), copy(t, "x", u), copy(a, "q", t, OVERWRITE))).toContain("a > t: p → x, q → x");
  });
});

describe("a rename", () => {
  test("moves a table's edges, in and out, and drops those of the table that had the name", () => {
    const history = [copy(b, "old", u), copy(a, "p", t), copy(t, "x", table("v")), event([], u, state("RENAME", t))];
    expect(lines(graphOf([...history, copy(b, "q", t)]))).toEqual(["a > u: p → x", "b > t: q → x", "u > v: x → x"]);
  });

  test("keeps two Iceberg tables apart that share a location", () => {
    const iceberg = (name: string): EventDataset => ({
      namespace: "s3://w",
      name: "n/live",
      facets: {
        storage: facet({ storageLayer: "iceberg" }),
        symlinks: facet({ identifiers: [{ namespace: "iceberg", name, type: "TABLE" }] }),
      },
    });
    const [live, archive] = [iceberg("n.live"), iceberg("n.archive")];
    const graph = graphOf([
      copy(a, "p", live, state("CREATE")),
      event([], archive, state("RENAME", { namespace: "iceberg", name: "n.live" })),
      copy(b, "q", live, state("CREATE")),
      copy(live, "x", t),
      copy(archive, "x", u),
    ]);
    expect(lines(graph)).toEqual([
      "a > n.archive: p → x",
      "b > n.live: q → x",
      "n.archive > u: x → x",
      "n.live > t: x → x",
    ]);
  });

  test("moves a column's mappings with its fields, and leaves another table's column of that name", () => {
    const renamed = { lakelab_columnRenames: facet({ renames: [{ from: "x", to: "y" }] }) };
    const graph = graphOf([copy(a, "x", t), copy(t, "x.inner", u), copy(t, "xx", u), event([], t, renamed)]);
    expect(lines(graph)).toEqual(["a > t: x → y", "t > u: xx → x, y.inner → x"]);
  });
});
