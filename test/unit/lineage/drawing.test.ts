import fc from "fast-check";
import stringWidth from "string-width";
import { describe, expect, test } from "vitest";
import { drawGraph } from "../../../src/lineage/draw/draw.js";
import { drawImpact } from "../../../src/lineage/draw/impact.js";
import { toDot } from "../../../src/lineage/export/dot.js";
import { toMermaid } from "../../../src/lineage/export/mermaid.js";
import { impact } from "../../../src/lineage/graph/impact.js";
import { columnLineage, edge, graphFrom, graphOf, LAKEHOUSE, pairs, runEvent, table } from "./sample-events.js";

test("draws joins, fan-outs and column mappings", () => {
  expect(`\n${drawGraph(LAKEHOUSE).join("\n")}`).toBe(`
●    transactions  topic
├─╮
│ ▼  quarantine    delta     by stream
│
▼    raw           delta     by stream
│ ●  lookup        postgres
├─╯
▼    curated       delta     by batch
├─╮
│ ▼  model         model     by ml
├─╯
▼    features      delta     by ml

quarantine
  from transactions, by stream
    value → payload, reason

raw
  from transactions, by stream
    value.amount   → amount
    value.id       → id
    value.merchant → merchant_id
    same name: topic, offset

curated
  from raw, by batch
    amount → is_valid
    same name: id, amount
    join: merchant_id
  from lookup, by batch
    category → enriched
    join: merchant_id

features
  from curated, by ml
    amount → score
    id     → id
    conditional: is_valid → score
  from model, by ml
    no column lineage`);
});

test("names a struct once, and gives columns with the same inputs one line", () => {
  const inputs = ["v.a", "v.b"].map((from) => `${from}>why:conditional ${from}>where:conditional ${from}:filter`);
  expect(drawGraph(graphFrom([edge("t", "q", `${inputs.join(" ")} key:filter`)])).slice(-2)).toEqual([
    "    conditional: v.{a, b} → why, where",
    "    filter: v.{a, b}, key",
  ]);
});

/** Reads the edges back from the picture, as a person would. */
function edgesInPicture(lines: string[]): string[] {
  const found: string[] = [];
  const laneOwners = new Map<number, string>();
  let name = "";
  for (const [row, line] of lines.entries()) {
    const [, sources] = /from (.*)/.exec(line) ?? [];
    for (const source of sources?.split(", ") ?? []) found.push(`${source === "itself" ? name : source} > ${name}`);
    const lane = line.search(/[●▼]/);
    if (lane < 0) continue;
    name = /t\d+/.exec(line)![0];
    const above = /^[ ─-╿]+$/.test(lines[row - 1] ?? "") ? [...lines[row - 1]!] : [];
    for (const [column, cell] of above.entries()) {
      if ("├┤┼╰╯┴".includes(cell) || (cell === "│" && column === lane))
        found.push(`${laneOwners.get(column)} > ${name}`);
    }
    laneOwners.set(lane, name);
  }
  return found.sort();
}

test("the picture of any graph, cycles included, shows exactly its edges", () => {
  const name = fc.nat(9).map((n) => `t${n}`);
  const edges = fc.uniqueArray(fc.tuple(name, name), { selector: String, maxLength: 22, size: "max" });
  fc.assert(
    fc.property(edges, (links) => {
      const graph = graphFrom(links.map(([from, to]) => edge(from, to)));
      expect(edgesInPicture(drawGraph(graph))).toEqual(pairs(graph).sort());
    }),
    { seed: 8, numRuns: 300 },
  );
});

test("with too many lanes, sources are listed", () => {
  const graph = graphFrom(Array.from({ length: 14 }, (_, n) => edge(`t${n + 1}`, "t0")));
  const lines = drawGraph(graph);
  expect(lines.join("")).not.toContain("│");
  expect(edgesInPicture(lines)).toEqual(pairs(graph).sort());
});

test.each([80, 50])("long and wide names wrap within %i columns and stay whole", (width) => {
  const long = `s3://bucket/${"folder/".repeat(15)}${"x".repeat(90)}`;
  const wide = "注文".repeat(30);
  const lines = drawGraph(graphFrom([edge(long, wide, `${"c".repeat(70)}>${wide} k:join`, long)]), { width });
  expect(Math.max(...lines.map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
  expect(lines.join("").replace(/[ │]/g, "")).toContain(`●${long}▼${wide}`);
});

test("shows a failed run with the first line of its error", () => {
  const runFacets = { errorMessage: { message: "[DELTA_FAILED] no\n\tat frame" } };
  expect(drawGraph(graphOf([runEvent({ type: "FAIL", outputs: [table("b")], runFacets })]))).toEqual([
    "✗ job failed writing db:b: [DELTA_FAILED] no",
  ]);
});

test("lists an impact by dataset", () => {
  expect(drawImpact(impact(LAKEHOUSE, { dataset: "lookup", column: "category" })).slice(0, 2)).toEqual([
    "curated (delta, by batch)",
    "  enriched",
  ]);
});

test("lists computed columns before those that a key only shapes", () => {
  const hits = impact(graphFrom([edge("a", "b", "x:filter x>y")]), { dataset: "a", column: "x" });
  expect(drawImpact(hits)).toEqual(["b (by job)", "  y", "  every column (indirect: filter)"]);
});

test("builds, walks and draws 5,000 datasets", () => {
  const events = Array.from({ length: 4999 }, (_, n) => {
    const inputs = [table(`t${n}`), table(`t${n >> 1}`)];
    return runEvent({
      inputs,
      outputs: [table(`t${n + 1}`, columnLineage({ x: inputs.map((input) => [input, "x"]) }))],
    });
  });
  const graph = graphOf(events);
  expect(impact(graph, { dataset: "db:t0", column: "x" })).toHaveLength(4999);
  expect(drawGraph(graph).filter((line) => /^[●▼]/.test(line))).toHaveLength(5000);
});

describe("users' text stays text", () => {
  const odd = 'a"]\\ --> <b>&amp; `x` %%{init}%% |\u001b]0;title\u0007\u001b[2J\r\nend\u202e\\';
  const graph = graphFrom([{ ...edge(odd, "b", "", odd), columns: [{ from: odd, to: odd }] }]);

  test("in the terminal", () => {
    const lines = [...drawGraph(graph), ...drawImpact(impact(graph, { dataset: odd, column: odd }))];
    expect(lines.join("")).toContain("<b>&amp;");
    expect(lines.join("")).not.toMatch(/[\p{Cc}\u202e]/u);
  });

  test("in Mermaid", () => {
    expect(
      toMermaid(graph)
        .replace(/"(?:[\w ./,:-]|#\d+;)+"/g, "LABEL")
        .split("\n"),
    ).toEqual(["flowchart LR", "  d0[(LABEL)]", "  d1[(LABEL)]", "  d0 -->|LABEL| d1"]);
    expect(toMermaid(LAKEHOUSE)).toContain('d0(["transactions"])');
  });

  test("in DOT", () => {
    expect(toDot(graph)).toContain("&amp;amp;");
    expect(
      toDot(graph)
        .replace(/"(?:[^"\\\n]|\\["\\])*"/g, "TEXT")
        .split("\n")
        .slice(2),
    ).toEqual([
      "  d0 [label=TEXT, shape=cylinder];",
      "  d1 [label=TEXT, shape=cylinder];",
      "  d0 -> d1 [label=TEXT, tooltip=TEXT];",
      "}",
    ]);
  });
});
