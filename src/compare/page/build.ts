import { relative, resolve } from "node:path";
import { isLocal } from "../../datasets/folder.js";
import { isUnder } from "../../lab/sandbox-paths.js";
import { findDataset } from "../../lineage/graph/find.js";
import { shownNames } from "../../lineage/graph/table-names.js";
import type { LineageGraph } from "../../lineage/model.js";
import { type Comparison, differs } from "../compare.js";
import { headline, remarksOf } from "../report.js";
import { hasChanged } from "../tables.js";
import type { CodeChanges, DiffPage, FlowDataset } from "./model.js";

/** `graph` is the lineage of the working tree's run, and `folder` the scenario's or the command's. */
export function diffPageOf(comparison: Comparison, graph: LineageGraph, code: CodeChanges, folder: string): DiffPage {
  const { same, revision, runs, undecided, datasets } = comparison;
  return {
    outcome: same ? "same" : differs(comparison) ? "differs" : "undecided",
    headline: headline(comparison),
    revision,
    runs: { before: runs.before.run, after: runs.after.run },
    undecided,
    datasets: datasets.filter(hasChanged),
    remarks: remarksOf(comparison),
    flow: {
      datasets: flowDatasets(comparison, graph, folder),
      edges: graph.edges.map((edge) => ({ ...edge, columns: [], indirect: [] })),
    },
    code,
  };
}

function flowDatasets({ command, datasets }: Comparison, graph: LineageGraph, folder: string): FlowDataset[] {
  // A scenario's datasets have their own names in the graph. A command's outputs are named after their places.
  const nodeOf = (name: string) => {
    if (!command) return name;
    if (isLocal(name)) return `file:${resolve(folder, name)}`;
    return findDataset(graph, name.replace(/^(topic|postgres):/, ""))?.name;
  };
  const diffs = new Map(datasets.map((diff) => [nodeOf(diff.name), diff]));
  const shown = shownNames(graph.datasets);
  const written = new Set(graph.edges.map(({ to }) => to));
  return graph.datasets.map(({ name: node }) => {
    const diff = diffs.get(node);
    if (diff) return { node, name: diff.name, state: hasChanged(diff) ? "changed" : "unchanged" };
    const path = shown(node).replace(/^file:/, "");
    const name = isLocal(path) && isUnder(path, folder) ? `./${relative(folder, path)}` : shown(node);
    return { node, name, state: written.has(node) ? "not compared" : "input" };
  });
}
