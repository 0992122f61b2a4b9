import { UsageError } from "../base/errors.js";
import { listed } from "../scenario/report/wording.js";
import type { Brief } from "./brief.js";
import { type MadeInputs, type MadeReport, type MadeTable, nameOfPlace, type Purpose, rowsFor } from "./made-inputs.js";
import { linesToComplete } from "./table-lines.js";

/** What the runs of a job have shown so far, and the rows that were made for it. */
export class Learning {
  made?: MadeInputs;
  /** Those whose columns nothing has shown. They stay missing, since the job may name some once the others have rows. */
  #unknown: MadeTable[] = [];
  #shown = "";
  #hasWrites = false;
  /** The rows from before the queries were filled. */
  #unfilled: MadeInputs | undefined;

  constructor(
    public brief: Brief,
    private readonly purposes: Purpose[],
  ) {}

  /** Takes the reports of one run's JVMs. `newInputs` are places. */
  add(reports: MadeReport[]): { isNews: boolean; newInputs: string[] } {
    if (!reports.some(({ hasNews }) => hasNews)) return { isNews: false, newInputs: [] };
    const before = this.made?.tables ?? [];
    const all = mergedTables(reports);
    this.#unknown = all.filter(({ columns }) => columns === "");
    const found = all.filter(({ columns }) => columns !== "");
    // A run that has died early has not met all that an earlier one did.
    const tables = [...found, ...before.filter((old) => !isAmong(old, found))];
    const withEarlier = [...(this.made ? [this.made] : []), ...reports];
    const databases = [...new Set(withEarlier.flatMap((each) => each.databases))];
    const placed = tables.filter(({ isJobsOwn }) => !isJobsOwn);
    if (placed.length + databases.length === 0) return { isNews: false, newInputs: [] };
    this.made = {
      tables,
      databases,
      catalogs: Object.assign({}, ...withEarlier.map(({ catalogs }) => catalogs)),
      unreached: reports.flatMap(({ unreached }) => unreached),
      cutShort: reports.flatMap(({ cutShort }) => cutShort),
      emptyQueries: reports.flatMap(({ emptyQueries }) => emptyQueries),
      purposes: this.made?.purposes ?? this.purposes,
    };

    const shapes = reports.flatMap((report) => report.shapes);
    this.#hasWrites ||= shapes.length > 0;
    const outline = placed.map(({ place, source, schema, isOutput, format, partitionBy }) => ({
      place,
      source,
      schema,
      isOutput,
      format,
      partitionBy,
    }));
    // Several JVMs all make their rows in each run, since one with news would otherwise be the only one to.
    this.brief = { ...this.brief, made: outline, shapes: reports.length > 1 ? [] : shapes };
    const known = this.#shown;
    this.#shown = JSON.stringify([shapes, outline, databases]);
    const newInputs = found.filter((table) => !table.isOutput && !isAmong(table, before)).map(({ place }) => place);
    return { isNews: this.#shown !== known, newInputs };
  }

  /**
   * A write may be waiting for rows from a query, as behind `if not rows.isEmpty()` or with a collected list of ids. False if every
   * write has rows, or there is no query to fill.
   */
  fillQueries(): boolean {
    const lacksRows = !this.#hasWrites || this.made?.unreached.length;
    if (!lacksRows || this.brief.fillsQueries || !this.made?.emptyQueries.length) return false;
    this.#unfilled = this.#hasWrites ? this.made : undefined;
    this.brief = { ...this.brief, fillsQueries: true };
    return true;
  }

  /** A job may name a table's columns only after it has seen a row in it. False if all have columns, or that has been tried. */
  pretendRows(): boolean {
    if (this.#unknown.length === 0 || this.brief.pretendsRows) return false;
    this.brief = { ...this.brief, pretendsRows: true };
    return true;
  }

  /** For a job that dies of its queries' rows, as a check does that wants none. True if it had writes without them. */
  unfillQueries(): boolean {
    this.made = this.#unfilled ?? this.made;
    return this.#unfilled !== undefined;
  }

  /** False if only those that pass were left. The job then dies of something else, which the caller may know how to avoid, so all come back. */
  leaveOutHardestRows(): boolean {
    if (!this.made) return false;
    const { tables, purposes } = this.made;
    const fewer = purposes
      .filter((purpose) => purpose !== "earlier" || tables.some((table) => rowsFor(table, [purpose]).length > 0))
      .slice(0, -1);
    this.made = { ...this.made, purposes: fewer.length > 0 ? fewer : this.purposes };
    return fewer.length > 0;
  }

  requireColumns(cwd: string): void {
    if (this.#unknown.length === 0) return;
    const names = this.#unknown.map(({ place }) => nameOfPlace(place, cwd));
    throw new UsageError(
      "unknown-columns",
      `There is no data for ${listed(names)}, and the job does not show the columns.`,
      { hint: `Complete these lines in lab.yaml:\n${linesToComplete(this.#unknown, cwd)}` },
    );
  }
}

/** Each JVM of a command numbers its rows apart from the others', so a table can hold them all. */
function mergedTables(reports: MadeReport[]): MadeTable[] {
  const tables = new Map<string, MadeTable>();
  for (const table of reports.flatMap((report) => report.tables)) {
    const first = tables.get(table.place);
    if (!first) tables.set(table.place, table);
    else if (first.columns === table.columns && !first.isOutput) first.rows.push(...table.rows);
  }
  return [...tables.values()];
}

function isAmong(table: MadeTable, others: MadeTable[]): boolean {
  return others.some(({ place }) => place === table.place);
}
