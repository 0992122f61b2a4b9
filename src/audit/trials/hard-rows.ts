import { type Purpose, rowsFor } from "../../inputs/made-inputs.js";
import { validBatches } from "./batches.js";
import type { PlannedTrial, Planning } from "./define.js";

/** Apart, since a job that dies of one kind can still be probed on the others. */
const KINDS: { purpose: Purpose; title: string; explain: string }[] = [
  {
    purpose: "earlier",
    title: "an earlier run's rows",
    explain: "Made-up rows in the outputs that the job merges into or reads, and input rows that meet them.",
  },
  {
    purpose: "repeat",
    title: "repeated keys",
    explain: "Made-up rows that share a join's or a group's key, where no declared key forbids it.",
  },
  { purpose: "null", title: "null values", explain: "Made-up rows with a null in each column that may have one." },
];

export function hardRows(planning: Planning): PlannedTrial[] {
  const { made } = planning;
  if (!made) return [];
  return KINDS.filter(({ purpose }) => made.tables.some((table) => rowsFor(table, [purpose]).length > 0)).map(
    ({ purpose, title, explain }) => ({
      title,
      explain,
      step: { send: validBatches(planning), keep: `with_${purpose}_rows`, probes: "made-up", mayDie: true },
      rows: purpose,
      ifItDies: "dies-on-bad-message",
      asks: [],
    }),
  );
}
