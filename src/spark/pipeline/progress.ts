/** `at` is the file and line that define it. What the pipeline only reads has none. */
export interface PipelineGraph {
  datasets: { name: string; kind: string; at?: string }[];
  edges: { from: string; to: string; streaming: boolean }[];
}

export interface TableProgress {
  table: string;
  state: "queued" | "running" | "completed" | "failed" | "skipped" | "stopped" | "excluded";
  /** Since it began to run. */
  seconds?: number;
}

/** All but `output` come from runtime/python/lakelab_runtime/pipeline. */
export type PipelineEvent =
  | { type: "graph"; graph: PipelineGraph }
  | ({ type: "table" } & TableProgress)
  | { type: "warning" | "output"; text: string };

const MARK = "lakelab-pipeline ";
// Spark's own lines are left to the job's log.
const SPARK_LINE = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d: /;

/** Follows a pipeline job's standard output. */
export class PipelineProgress {
  graph: PipelineGraph = { datasets: [], edges: [] };
  readonly tables = new Map<string, TableProgress>();
  readonly warnings: string[] = [];
  readonly #startedAt = new Map<string, number>();
  #unfinishedLine = "";

  constructor(private readonly onEvent?: (event: PipelineEvent) => void) {}

  hear(text: string): void {
    const lines = (this.#unfinishedLine + text).split("\n");
    this.#unfinishedLine = lines.pop() ?? "";
    for (const line of lines.filter((each) => each && !SPARK_LINE.test(each))) {
      const event = this.#record(
        line.startsWith(MARK) ? JSON.parse(line.slice(MARK.length)) : { type: "output", text: line },
      );
      this.onEvent?.(event);
    }
  }

  #record(event: PipelineEvent): PipelineEvent {
    if (event.type === "graph") this.graph = event.graph;
    if (event.type === "warning") this.warnings.push(event.text);
    if (event.type !== "table") return event;
    const { table, state } = event;
    const startedAt = this.#startedAt.get(table);
    if (state === "running" && startedAt === undefined) this.#startedAt.set(table, performance.now());
    const progress = { table, state, ...(startedAt && { seconds: Math.round(performance.now() - startedAt) / 1000 }) };
    this.tables.set(table, progress);
    return { type: "table", ...progress };
  }
}
