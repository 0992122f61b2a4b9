import { expect, it } from "vitest";
import { problemsOf, runLineageExperiment, type Trial } from "../../../scripts/lineage-experiment.js";
import type { Edge } from "../../../src/lineage/model.js";
import { sharedLab } from "../../support/lab.js";
import { FULL_ONLY } from "../../support/tier.js";

it("the lineage of random programs names what changes each column, and nothing else", FULL_ONLY, async () => {
  const { programs, changesSeen, problems } = await runLineageExperiment(await sharedLab());
  expect(problems).toEqual([]);
  expect(changesSeen).toBeGreaterThan(programs);
});

it("the experiment notices a missing input, a false one, and a change that nothing explains", () => {
  const trial: Trial = {
    seed: 1,
    sql: "select x as total from a where k > 0",
    isSql: true,
    truth: { total: { direct: ["a.x"], possible: ["a.x", "a.k"] } },
    changed: { "a.k": ["total"], "a.y": [] },
  };
  const edge = (from: string, key: string): Edge => ({
    ...{ from: "file:/a", to: "file:/p1", job: "experiment", knownBy: "openlineage" },
    columns: [{ from, to: "total" }],
    indirect: [{ from: key, role: "filter" }],
  });
  expect(problemsOf(trial, [edge("x", "k")])).toEqual([]);
  expect(
    problemsOf(trial, [edge("y", "z")])[0]
      ?.split(/: |; |\n/)
      .slice(1, -1),
  ).toEqual([
    "total changes with, but does not name a.k",
    "total lacks the direct input a.x",
    "total has the false direct input a.y",
    "total has the false indirect input a.z",
  ]);
});
