import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { composeEvent, facet } from "../../../src/lineage/events/compose.js";
import { EVENT_TYPES, type EventDataset, type EventType } from "../../../src/lineage/events/event.js";
import { at, columnLineage, graphOf, pairs, runEvent, schema, table } from "./sample-events.js";

const [a, b, c] = [table("a"), table("b"), table("c")];

describe("which runs leave an edge", () => {
  const jobType = (processingType: string, integration: string) => ({
    jobType: facet({ processingType, integration }),
  });
  const [flink, batch, microBatch] = [
    jobType("STREAMING", "FLINK"),
    jobType("BATCH", "SPARK"),
    jobType("STREAMING", "SPARK"),
  ];

  test.each([
    ["a completed run", "START COMPLETE", {}, "completed", true],
    ["a started run", "START", {}, "running", false],
    ["a failed run", "START RUNNING FAIL", {}, "failed", false],
    ["an aborted run", "START ABORT", {}, "failed", false],
    ["COMPLETE after FAIL", "FAIL COMPLETE", {}, "failed", false],
    ["a running batch", "START RUNNING", { jobFacets: batch }, "running", false],
    ["a producer that only sends RUNNING", "RUNNING RUNNING", {}, "running", true],
    ["a stream that ran and died", "START RUNNING FAIL", { jobFacets: flink }, "failed", true],
    ["a stream that died at its start", "START FAIL", { jobFacets: flink }, "failed", false],
    ["a failed micro-batch", "START RUNNING FAIL", { jobFacets: microBatch }, "failed", false],
    ["the lab's own write, still running", "RUNNING", { lab: { submission: "s" } }, "running", false],
  ])("%s", (_title, types, options, state, hasEdge) => {
    const events = (types.split(" ") as EventType[]).map((type, second) =>
      runEvent({ id: "r", type, second, inputs: [a], outputs: [b], ...options }),
    );
    const graph = graphOf(events);
    expect(pairs(graph)).toEqual(hasEdge ? ["db:a > db:b"] : []);
    expect(graph.jobRuns).toMatchObject([{ state, inputs: ["db:a"], outputs: ["db:b"] }]);
  });

  test("inputs on START meet outputs on COMPLETE", () => {
    const start = runEvent({ id: "r", type: "START", inputs: [a] });
    expect(pairs(graphOf([runEvent({ id: "r", second: 1, outputs: [b] }), start]))).toEqual(["db:a > db:b"]);
  });

  test("a failure changes neither an earlier edge nor the schema, and keeps its error", () => {
    const good = runEvent({ inputs: [a], outputs: [table("b", schema({ x: "int" }))] });
    const runFacets = { errorMessage: facet({ message: "no" }) };
    const bad = runEvent({
      type: "FAIL",
      second: 1,
      inputs: [c],
      outputs: [table("b", schema({ y: "int" }))],
      runFacets,
    });
    const graph = graphOf([good, bad]);
    expect({ ...graph, jobRuns: [] }).toEqual({ ...graphOf([good]), jobRuns: [] });
    expect(graph.jobRuns[1]).toMatchObject({ state: "failed", error: "no" });
  });

  test("a marker is no job run", () => {
    expect(graphOf([runEvent({ lab: { submission: "s", marker: true } })]).jobRuns).toEqual([]);
  });
});

describe("columns", () => {
  const write = (column: string, second: number, submission: string) =>
    runEvent({ second, lab: { submission }, inputs: [a], outputs: [table("b", columnLineage({ x: [[a, column]] }))] });

  test("direct inputs are kept apart from keys and conditions", () => {
    const lineage = columnLineage(
      {
        x: [
          [a, "p"],
          [a, "q", "CONDITIONAL"],
          [a, "k", "JOIN"],
        ],
      },
      [
        [a, "k", "JOIN"],
        [c, "k", "FILTER"],
      ],
    );
    expect(graphOf([runEvent({ inputs: [a], outputs: [table("b", lineage)] })]).edges).toMatchObject([
      {
        columns: [{ from: "p", to: "x" }],
        indirect: [
          { from: "k", role: "join" },
          { from: "q", to: "x", role: "conditional" },
        ],
      },
      { from: "db:c", columns: [], indirect: [{ from: "k", role: "filter" }] },
    ]);
  });

  test("an edge has the mappings of every write that appended", () => {
    const { edges } = graphOf([write("old", 0, "first"), write("p", 1, "second"), write("q", 2, "second")]);
    expect(edges.map(({ columns }) => columns.map(({ from }) => from))).toEqual([["old", "p", "q"]]);
  });

  test("of a producer that tells no write's mode, the newest run speaks for an edge", () => {
    const run = (column: string, second: number) =>
      runEvent({ second, inputs: [a], outputs: [table("b", columnLineage({ x: [[a, column]] }))] });
    expect(graphOf([run("old", 0), run("new", 1)]).edges[0]?.columns).toEqual([{ from: "new", to: "x" }]);
  });

  test("a column is spelled as its table spells it", () => {
    const event = runEvent({
      inputs: [table("a", schema({ id: "int" }))],
      outputs: [table("b", columnLineage({ x: [[a, "ID"]] }))],
    });
    expect(graphOf([event]).edges[0]?.columns).toEqual([{ from: "id", to: "x" }]);
  });

  test("a schema gets a version when it changes, and a reader's projection is no change", () => {
    const written = (second: number, columns: Record<string, string>) =>
      runEvent({ second, outputs: [table("b", schema(columns))] });
    const nested = { schema: facet({ fields: [{ name: "v", type: "struct", fields: [{ name: "n", type: "int" }] }] }) };
    const { datasets } = graphOf([
      written(0, { x: "int", y: "int" }),
      written(1, { y: "int", x: "int" }),
      runEvent({ second: 2, inputs: [table("b", schema({ x: "int" })), table("a", nested)] }),
      written(3, { x: "long", y: "int" }),
    ]);
    expect(datasets[0]?.columns.map(({ name }) => name)).toEqual(["v", "v.n"]);
    expect(datasets[1]?.schemaVersions.map(({ version, since }) => [version, since])).toEqual([
      [1, at(0)],
      [2, at(3)],
    ]);
    expect(datasets[1]?.columns[0]).toEqual({ name: "x", type: "long" });
  });

  test("a topic's fields are those that any reader parsed", () => {
    const read = (second: number, columns: Record<string, string>) =>
      runEvent({ second, inputs: [{ namespace: "kafka", name: "orders", facets: schema(columns) }] });
    const [topic] = graphOf([read(0, { x: "int" }), read(1, { y: "int" }), read(2, { x: "string" })]).datasets;
    expect(topic?.columns).toEqual([
      { name: "x", type: "int" },
      { name: "y", type: "int" },
    ]);
    expect(topic?.schemaVersions).toHaveLength(2);
  });
});

describe("events without a run", () => {
  const declare = (second: number, inputs: EventDataset[], outputs: EventDataset[], job = {}) =>
    composeEvent({ eventTime: at(second), job: { namespace: "n", name: "view", ...job }, inputs, outputs });

  test("a job's newest declaration replaces the earlier", () => {
    const facets = { lakelab_evidence: facet({ knownBy: "query-log" }), sql: facet({ query: "select 1" }) };
    expect(graphOf([declare(1, [c], [b], { facets }), declare(0, [a], [b])]).edges).toMatchObject([
      { from: "db:c", job: "view", knownBy: "query-log", sql: "select 1" },
    ]);
  });

  test("a dataset event describes a dataset", () => {
    const dataset = table("v", { ...schema({ x: "int" }), datasetType: facet({ datasetType: "VIEW" }) });
    expect(graphOf([composeEvent({ eventTime: at(0), dataset })]).datasets).toMatchObject([
      { name: "db:v", kind: "view", columns: [{ name: "x" }] },
    ]);
  });

  test("the lineage facet says which input feeds which output", () => {
    const entry = (name: string, input: EventDataset) => ({
      ...table(name),
      type: "DATASET",
      inputs: [{ ...input, type: "DATASET" }],
    });
    const facets = { lineage: facet({ entries: [entry("x", a), entry("y", b)] }) };
    expect(pairs(graphOf([declare(0, [a, b], [table("x"), table("y")], { facets })]))).toEqual([
      "db:a > db:x",
      "db:b > db:y",
    ]);
  });
});

test("temporary tables are passed through, even in a cycle, and never between jobs that each have their own", () => {
  const temporary = (name: string, facets = {}) =>
    table(name, { ...facets, datasetType: facet({ datasetType: "TABLE", subType: "TEMPORARY" }) });
  const [t, u] = [table("t"), table("u")];
  const graph = graphOf([
    runEvent({ outputs: [temporary("t", columnLineage({ y: [[a, "x"]], unused: [[a, "n"]] }, [[a, "k", "FILTER"]]))] }),
    runEvent({ outputs: [temporary("u", columnLineage({ z: [[t, "y"]] }))] }),
    runEvent({ outputs: [temporary("t", columnLineage({ y: [[u, "z"]] }))] }),
    runEvent({ outputs: [table("b", columnLineage({ out: [[u, "z"]] }))] }),
    runEvent({ job: "other", inputs: [c], outputs: [temporary("t")] }),
  ]);
  expect(graph.datasets.map(({ name }) => name)).toEqual(["db:a", "db:b", "db:c"]);
  expect(graph.edges).toMatchObject([
    { from: "db:a", to: "db:b", columns: [{ from: "x", to: "out" }], indirect: [{ from: "k", role: "filter" }] },
  ]);
});

test("neither the order of events nor their repeats change the graph", () => {
  const column = fc.constantFrom("x", "y", "X");
  const name = fc.constantFrom("a", "b", "c", "d");
  const dataset = fc
    .tuple(name, column, name, column, fc.subarray(["schema", "columnLineage", "datasetType", "symlinks"]))
    .map(([own, to, source, from, kept]) => {
      const facets = {
        ...schema({ [to]: from }),
        ...columnLineage({ [to]: [[table(source), from]] }),
        datasetType: facet({ datasetType: "TABLE", subType: own === "d" ? "TEMPORARY" : "EXTERNAL" }),
        symlinks: facet({ identifiers: [table(source === "a" ? source : `alias-${own}`)] }),
      };
      return table(own, Object.fromEntries(Object.entries(facets).filter(([key]) => kept.includes(key))));
    });
  const event = fc
    .record({
      id: fc.constantFrom("1", "2", "3", "4", "job", "dataset"),
      type: fc.constantFrom(...EVENT_TYPES, "COMPLETE", "COMPLETE"),
      second: fc.nat(2),
      job: fc.constantFrom("j", "k"),
      inputs: fc.array(dataset, { maxLength: 2 }),
      outputs: fc.array(dataset, { minLength: 1, maxLength: 2 }),
    })
    .map((options) => {
      if (options.id === "dataset") return composeEvent({ eventTime: at(options.second), dataset: options.outputs[0] });
      return { ...runEvent(options), ...(options.id === "job" && { run: undefined }) };
    });
  const deliveries = fc.array(event, { minLength: 2, maxLength: 10 }).chain((events) =>
    fc.subarray(events).chain((repeats) => {
      const all = [...events, ...repeats];
      return fc.tuple(fc.constant(events), fc.shuffledSubarray(all, { minLength: all.length }));
    }),
  );
  let edgesSeen = 0;
  fc.assert(
    fc.property(deliveries, ([events, shuffled]) => {
      const graph = graphOf(events);
      edgesSeen += graph.edges.length;
      expect(graphOf(shuffled)).toEqual(graph);
    }),
    { seed: 8, numRuns: 200 },
  );
  expect(edgesSeen).toBeGreaterThan(200);
});
