import { counted, figure } from "../src/scenario/report/wording.js";
import type { RunResult } from "../src/scenario/result.js";

const COUNTS = ["sent", "lost", "duplicated", "changed", "unknown", "resent"] as const;

/** A Markdown table with a row per seed, and one for them all. */
export function soakSummary(results: RunResult[]): string {
  const rowOf = (label: string, verdict: string, faults: string, runs: RunResult[]) => [
    ...[label, verdict, faults],
    ...COUNTS.map((name) => total(runs.map(({ ledger }) => ledger[name]))),
    runs.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(1),
  ];
  const passed = results.filter(({ verdict }) => verdict === "pass").length;
  const struck = results.flatMap(({ faults = [] }) => faults).length;
  const head = ["seed", "verdict", "faults", ...COUNTS, "seconds"];
  const rows = [
    head,
    head.map(() => "---"),
    ...results.map((result) => rowOf(`${result.seed}`, result.verdict, scheduleIn(result), [result])),
    rowOf("all", `${passed} of ${results.length} pass`, counted(struck, "fault"), results),
  ];
  return rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** A run whose ledger was never judged makes the sum unknown, not smaller. */
function total(counts: (number | null)[]): string {
  return counts.includes(null) ? "?" : figure(counts.reduce<number>((sum, count) => sum + (count ?? 0), 0));
}

function scheduleIn({ faults = [] }: RunResult): string {
  return faults.map(({ action, service }) => `${action} ${service}`).join(", ");
}
