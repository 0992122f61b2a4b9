import type { RunningLab } from "../lab/running-lab.js";
import { oneLine } from "../lineage/draw/text.js";
import { inSeconds } from "../scenario/report/wording.js";
import type { RunEvent } from "../scenario/result.js";
import { fetchMetrics, showFigures } from "./figures.js";
import { RunProgress } from "./run-progress.js";
import { poll } from "./state/poll.js";

const SPINNER = [..."⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"];
const FRAME_MS = 120;
const METRICS_MS = 1000;

interface Paints {
  accent(text: string): string;
  quiet(text: string): string;
}

/**
 * The steps that are running now, below a report that grows. It is erased at the end, which leaves the report alone.
 * A few lines need no Ink, whose loading would slow every run.
 */
export class LiveRun {
  readonly #progress = new RunProgress();
  readonly #startedAt = performance.now();
  readonly #closing = new AbortController();
  #metrics: string[] = [];
  #height = 0;

  constructor(
    lab: RunningLab,
    private readonly terminal: NodeJS.WriteStream,
    private readonly paints: Paints,
  ) {
    const { signal } = this.#closing;
    void poll(FRAME_MS, signal, async () => this.#write([]));
    void poll(METRICS_MS, signal, async () => {
      if (this.#progress.hold) this.#metrics = await metricsLines(lab);
    });
  }

  /** `report` is what the event adds to the report. */
  hear(event: RunEvent, report: string[]): void {
    this.#progress.hear(event);
    if (report.length > 0) this.#write(report);
  }

  /** Erases the running steps while something else writes to the screen, such as standard error. */
  writeAbove(write: () => void): void {
    this.#write([], []);
    write();
  }

  close(): void {
    this.#closing.abort();
    this.#write([]);
  }

  #write(report: string[], steps = this.#footer()): void {
    const footer = this.#closing.signal.aborted ? [] : steps.slice(-Math.max(1, this.terminal.rows - 2));
    const erase = `\r${this.#height > 0 ? `\u001b[${this.#height}A` : ""}\u001b[J`;
    const lines = (texts: string[]) => texts.map((text) => `${text}\n`).join("");
    // With wrapping off, the footer is as high as it has lines.
    this.terminal.write(`${erase}${lines(report)}\u001b[?7l${lines(footer)}\u001b[?7h`);
    this.#height = footer.length;
  }

  #footer(): string[] {
    const { steps, hold, summary, result } = this.#progress;
    if (steps.length === 0 || result) return [];
    const { accent, quiet } = this.paints;
    const elapsedMs = performance.now() - this.#startedAt;
    const spinner = accent(SPINNER[Math.floor(elapsedMs / FRAME_MS) % SPINNER.length] ?? "");
    const running = steps.filter(({ status }) => status === "running");
    return [
      ...running.map(({ title, detail }) => `${spinner} ${oneLine(title)}  ${quiet(oneLine(detail ?? ""))}`),
      ...(hold ? this.#metrics : []),
      quiet(`  ${summary}, ${inSeconds(elapsedMs / 1000)}`),
    ];
  }
}

async function metricsLines(lab: RunningLab): Promise<string[]> {
  const streamed = (await fetchMetrics(lab)).topics.filter(({ lag, perSecond }) => lag !== null || perSecond);
  return streamed.map((topic) => {
    const { perSecond, lag, stored, quarantined } = showFigures(topic);
    return oneLine(`  ${topic.name}: ${perSecond}/s, lag ${lag}, ${stored} stored, ${quarantined} quarantined`);
  });
}
