import { describeError, messageOf } from "../../base/errors.js";
import { clipped } from "../../datasets/preview/clip.js";
import { type QueryResult, showEscaped, showValue, type Value } from "../../datasets/query/values.js";
import { padded, widest } from "../../lineage/draw/text.js";
import { counted, figure } from "../../scenario/report/wording.js";
import { type Row, span, wrapped } from "../row.js";
import type { Size } from "../screen.js";
import { type Binding, KEYS } from "../state/binding.js";
import { Cursor } from "../state/cursor.js";
import { Search } from "../state/search.js";
import type { KnownTable } from "../workspace/known-tables.js";
import { Grid } from "./grid.js";
import type { Drawing, Page, PageHost } from "./page.js";
import { schemaLines } from "./schema.js";
import { TextPage } from "./text-page.js";

const MOST_ROWS = 500;

export interface Query {
  sql: string;
  scope?: string;
  /** Where the query reads all of one table. */
  table?: KnownTable;
  /** Goes on to the schema once that is known. */
  showsSchema?: boolean;
}

export function tablePage(host: PageHost, table: KnownTable, showsSchema = false): QueryPage {
  return new QueryPage(host, { sql: `select * from ${table.source}`, scope: table.scope, table, showsSchema });
}

/** The rows of a table or of a query, or their schema. Leaving the page cancels a query that still runs. */
export class QueryPage implements Page {
  readonly #cursor = new Cursor();
  readonly search = new Search(() => {
    this.#cursor.index = 0;
  });
  readonly #schema = new TextPage("Schema", (width) =>
    schemaLines(this.#answer && "result" in this.#answer ? this.#answer.result.columns : [], this.query.table, width),
  );
  #showsSchema: boolean;
  #answer: { result: QueryResult; grid: Grid; total?: number } | { problem: string } | undefined;
  #progress = "Reading…";
  #hidden = AbortSignal.abort();

  constructor(
    private readonly host: PageHost,
    readonly query: Query,
  ) {
    this.#showsSchema = query.showsSchema ?? false;
  }

  get title(): string {
    return this.query.table?.name ?? this.query.sql;
  }

  get scope(): string | undefined {
    return this.query.scope;
  }

  watch(hidden: AbortSignal): void {
    this.#hidden = hidden;
    // Coming back to a page must not run its statement again.
    if (!this.#answer) void this.#read();
  }

  bindings(): Binding[] {
    const edit = { keys: ["e"], does: "edit the query", hint: "edit", run: () => this.host.edit(this.query.sql) };
    const again = { keys: ["r"], does: "read it again", hint: "reload", run: () => this.#read() };
    if (!this.#answer) return [edit];
    if ("problem" in this.#answer) return [edit, again];
    const { result, grid } = this.#answer;
    const toggle: Binding = {
      keys: ["c"],
      does: "the schema or the rows",
      hint: this.#showsSchema ? "rows" : "schema",
      run: () => {
        this.#showsSchema = !this.#showsSchema;
      },
    };
    if (this.#showsSchema) return [toggle, edit, ...this.#schema.bindings()];
    const row = result.rows[this.#found(grid)[this.#cursor.index] ?? -1];
    return [
      ...(row ? [{ keys: ["enter"], does: "the row in full", hint: "row", run: () => this.#open(result, row) }] : []),
      toggle,
      { keys: KEYS.right, does: "scroll the columns right", hint: "more", run: () => grid.scroll(1) },
      { keys: KEYS.left, does: "scroll them left", run: () => grid.scroll(-1) },
      edit,
      ...this.search.bindings("show only the rows that hold a text"),
      again,
      ...this.#cursor.bindings(),
    ];
  }

  draw(room: Size): Drawing {
    if (!this.#answer) return { rows: wrapped(span(this.#progress, "quiet"), room.width) };
    if ("problem" in this.#answer) return { rows: wrapped(span(this.#answer.problem, "fail"), room.width) };
    if (this.#showsSchema) return this.#schema.draw(room);
    const { result, grid, total } = this.#answer;
    const found = this.#found(grid);
    const { shown, chosen } = this.#cursor.view(found, room.height - 2);
    const { rows, position } = grid.draw(shown, room.width);
    const read = counted(result.rows.length, "row");
    const whole = result.truncated ? `the first ${read}${total ? ` of ${figure(total)}` : ""}` : read;
    const place = found.length > 0 ? `${figure(this.#cursor.index + 1)} of ` : "";
    const count = `${place}${this.search.text ? `${figure(found.length)} found in ` : ""}${whole}`;
    return {
      rows: found.length > 0 ? rows : [...rows, [span("No rows.", "quiet")]],
      chosen: found.length > 0 ? chosen + 2 : undefined,
      position: [count, position].filter(Boolean).join(", "),
    };
  }

  #found(grid: Grid): number[] {
    return [...grid.cells.keys()].filter((index) => this.search.matches(grid.cells[index]?.join(" ") ?? ""));
  }

  async #read(): Promise<void> {
    const signal = this.#hidden;
    const { sql, scope, table } = this.query;
    const onNote = (text: string): void => {
      this.#progress = text;
      this.host.changed();
    };
    [this.#answer, this.#progress] = [undefined, "Reading…"];
    try {
      const [{ queryLake }, { provideProjectTables }] = await Promise.all([
        import("../../datasets/query/query-lake.js"),
        import("../../tables/project-tables.js"),
      ]);
      const { lab } = this.host.connection;
      // The query may not need the table that cannot be loaded.
      await provideProjectTables(lab, this.host.workspace.folder, { signal, onNote }).catch((error: unknown) => {
        if (!signal.aborted) this.host.tell(messageOf(error), "fail");
      });
      const result = await queryLake(lab, sql, { run: scope, limit: MOST_ROWS, signal });
      const answer = { result, grid: new Grid(result), total: 0 };
      this.#answer = answer;
      this.host.changed();
      if (!table || !result.truncated) return;
      const counting = queryLake(lab, `select count(*) from ${table.source}`, { run: scope, signal });
      answer.total = Number((await counting.catch(() => undefined))?.rows[0]?.[0] ?? 0);
    } catch (error) {
      this.#answer = { problem: signal.aborted ? "The query was cancelled." : describeError(error) };
    }
    this.host.changed();
  }

  #open({ columns }: QueryResult, row: Value[]): void {
    const width = Math.min(30, widest(columns.map(({ name }) => name))) + 2;
    const fields = (room: number) =>
      columns.flatMap(({ name }, index): Row[] => {
        const value = row[index] ?? null;
        const lines = clipped(showValue(value)).split("\n").map(showEscaped);
        const text = value === null ? span("NULL", "quiet") : span(lines.join("\n"));
        const label = (line: number) => span(padded(line === 0 ? `${name} ` : "", width), "accent");
        return wrapped(text, room - Math.max(width, name.length + 1)).map((part, line) => [label(line), ...part]);
      });
    this.host.open(new TextPage("Row", fields, [], this.scope));
  }
}
