import type { Phase, RunResult } from "../result.js";
import { oneLine } from "./wording.js";

const TITLE_WIDTH = 36;
const FIGURES_WIDTH = 18;

/** Where the time went: a bar per step, placed in time, so that what ran side by side shows. */
export function profileLines({ steps, phases, seconds: total }: RunResult, width: number): string[] {
  const columns = Math.max(10, width - TITLE_WIDTH - FIGURES_WIDTH);
  const row = ({ title, start, seconds }: Phase) => {
    const from = Math.min(columns - 1, Math.floor((start / total) * columns));
    const length = Math.min(columns - from, Math.round((seconds / total) * columns));
    const share = `${Math.round((100 * seconds) / total)}%`;
    const figures = `${seconds.toFixed(2).padStart(7)} s ${share.padStart(4)}`;
    return `${oneLine(title, TITLE_WIDTH).padEnd(TITLE_WIDTH)} ${figures}  ${" ".repeat(from)}${"█".repeat(length) || "▏"}`;
  };
  const timed = [...phases, ...steps.filter(({ kind, status }) => kind !== "act" && status !== "skipped")];
  return [...timed.sort((a, b) => a.start - b.start), { title: "the whole run", start: 0, seconds: total }].map(row);
}
