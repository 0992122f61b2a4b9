import { plainText } from "../../base/plain-text.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { type Line, linesOf } from "../../scenario/report/lines.js";
import type { RunEvent } from "../../scenario/result.js";
import { colors, isTerminal, note, print } from "../output.js";

/** Shows one run, from its first event to its last. */
export interface RunView {
  onEvent(event: RunEvent): void;
  note(text: string): void;
  /** Called once the run is over, also when it ended without a result. */
  close(): void;
}

const PAINTS = {
  pass: colors.green,
  fail: colors.red,
  error: colors.yellow,
  skipped: colors.dim,
  heading: colors.bold,
  quiet: colors.dim,
};

/** With `--json`, standard output is kept for the one document. */
export async function openRunView(lab: RunningLab, { json }: { json: boolean }): Promise<RunView> {
  // CI systems offer a terminal, and keep every frame in their logs.
  if (!json && isTerminal() && !process.env.CI) {
    const { LiveRun } = await import("../../tui/live-run.js");
    const live = new LiveRun(lab, process.stdout, { accent: colors.cyan, quiet: colors.dim });
    return {
      onEvent: (event) => live.hear(event, linesOf(event, screenWidth()).map(painted)),
      note: (text) => live.writeAbove(() => note(text)),
      close: () => live.close(),
    };
  }
  const write = json ? note : print;
  return {
    onEvent(event) {
      for (const line of linesOf(event, screenWidth())) write(painted(line));
    },
    note,
    close: () => {},
  };
}

export function painted({ text, tone }: Line): string {
  return tone ? PAINTS[tone](plainText(text)) : plainText(text);
}

export function screenWidth(): number {
  return process.stdout.columns || 100;
}
