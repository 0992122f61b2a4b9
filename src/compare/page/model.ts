import type { Edge } from "../../lineage/model.js";
import type { TableDiff } from "../tables.js";

export type DiffOutcome = "same" | "differs" | "undecided";

/** All that a diff's page shows. It is stored with both runs, so later releases must still be able to draw it. */
export interface DiffPage {
  outcome: DiffOutcome;
  headline: string;
  revision: string;
  runs: { before: string; after: string };
  undecided: string[];
  /** Those that differ. */
  datasets: TableDiff[];
  /** What else the report says, such as the changes of lineage. */
  remarks: { title: string; lines: string[] }[];
  /** The lineage of the working tree's run. */
  flow: { datasets: FlowDataset[]; edges: Edge[] };
  code: CodeChanges;
}

export interface FlowDataset {
  /** As the edges name it. */
  node: string;
  name: string;
  state: "changed" | "unchanged" | "input" | "not compared";
}

export interface CodeChanges {
  files: { file: string; lines: ChangedLine[] }[];
  /** A sentence for each thing that is left out. */
  notes: string[];
}

export interface ChangedLine {
  /** In the revision for a removed line, and else in the working tree. */
  number: number;
  text: string;
  change?: "added" | "removed";
  followsGap?: true;
}
