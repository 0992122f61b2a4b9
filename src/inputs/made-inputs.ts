// The rows that the extension has made up (runtime/extension/src/inputs/Tables.scala), and their files.

import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { isUnder, outsidePath } from "../lab/sandbox-paths.js";
import { writtenName } from "../lab/table-names.js";
import { isTextFile, type Rows, replaceRows } from "../sandbox/rows.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { Site } from "../scenario/steps/trial/sites.js";

export type ColumnSource = "declared" | "reader" | "stored" | "postgres" | "definition" | "inferred";

/** A row gets through to an output, takes another branch, has to do with an earlier run's output, repeats another's keys, or has a null. */
export type Purpose = "through" | "branch" | "earlier" | "repeat" | "null";

export interface MadeTable {
  /** As in `KnownTable`. */
  place: string;
  source: ColumnSource;
  /** The job writes it too, so it only needs to be there. Its rows, if any, are those of an earlier run. */
  isOutput: boolean;
  /** An output that the job makes by itself. The lab makes it only for the audit's trial with an earlier run's rows. */
  isJobsOwn?: true;
  format?: string;
  partitionBy?: string[];
  /** In Spark's JSON. */
  schema: string;
  /** In Spark's DDL. Empty if the job shows none. */
  columns: string;
  header?: string;
  /** Its file is one JSON array. */
  isList?: boolean;
  /** A line is in the form that the job's reader expects, or else JSON. */
  rows: { purpose: Purpose; line: string }[];
}

/** What one JVM reports. */
export interface MadeReport {
  /** The job showed a table, a column or a write that the brief did not have. Otherwise the rest may be incomplete. */
  hasNews: boolean;
  shapes: string[];
  tables: MadeTable[];
  /** Those that the job writes to, and that are missing. */
  databases: string[];
  /** The job's settings for the Iceberg catalogs that any of these are in. */
  catalogs: Record<string, string>;
  /** The writes for which no rows were found. */
  unreached: { site?: Site }[];
  /** The writes for which the search could not make every repeat and null. */
  cutShort: { site?: Site }[];
  /** The queries that the job counts or collects, and that no row comes out of. */
  emptyQueries: Site[];
}

export interface MadeInputs extends Omit<MadeReport, "hasNews" | "shapes"> {
  /** The rows that the job is known to survive. */
  purposes: Purpose[];
}

export const SOURCE_WORDS: Record<ColumnSource, string> = {
  declared: "as lab.yaml declares them",
  reader: "from the reader's schema",
  stored: "as they are stored",
  postgres: "from Postgres",
  definition: "from a CREATE TABLE file",
  inferred: "inferred from how the job uses them",
};

/** As a key of `tables` has it. A path is from `cwd`, if it lies there. */
export function nameOfPlace(place: string, cwd: string): string {
  if (!place.startsWith("/")) return place.includes("/") ? place : writtenName(place);
  return isUnder(place, outsidePath(cwd)) ? `./${relative(outsidePath(cwd), place)}` : place;
}

export function rowsFor({ rows }: MadeTable, purposes: Purpose[]): string[] {
  return rows.filter(({ purpose }) => purposes.includes(purpose)).map(({ line }) => line);
}

/** The tables as a trial's `inputs`, and the text of each file that they name. */
export function fixturesOf(
  tables: MadeTable[],
  purposes: Purpose[],
  { cwd, folder }: { cwd: string; folder: string },
): { inputs: Record<string, Rows>; files: Map<string, string> } {
  const inputs: Record<string, Rows> = {};
  const files = new Map<string, string>();
  for (const table of tables) {
    const { place, columns, header, isList, partitionBy } = table;
    const name = nameOfPlace(place, cwd);
    const format = table.format as Rows["format"];
    const lines = rowsFor(table, purposes);
    if (table.isJobsOwn && lines.length === 0) continue;
    const isText = isTextFile(name, format);
    const ending = isText && format !== "json" ? (format === "csv" ? "csv" : "txt") : isList ? "json" : "jsonl";
    const stem = join(folder, stemOf(name));
    const file = files.has(`${stem}.${ending}`) ? `${stem}-${files.size}.${ending}` : `${stem}.${ending}`;
    const hasFile = isText || lines.length > 0;
    const all = isList ? [`[${lines.join(",\n ")}]`] : [...(header === undefined ? [] : [header]), ...lines];
    if (hasFile) files.set(file, all.map((line) => `${line}\n`).join(""));
    inputs[name] = {
      ...(hasFile && { file }),
      ...(!isText && { columns }),
      ...(format && { format }),
      ...(partitionBy && { partitionBy }),
    };
  }
  return { inputs, files };
}

export async function writeFiles(folder: string, files: Map<string, string>): Promise<void> {
  for (const [path, text] of files) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), text);
  }
}

/** Puts the rows where the job in `cwd` reads them. */
export async function placeInputs(
  sandbox: Sandbox,
  made: MadeInputs,
  cwd: string,
  signal?: AbortSignal,
): Promise<void> {
  const tables = made.tables.filter(({ isJobsOwn }) => !isJobsOwn);
  const { inputs, files } = fixturesOf(tables, made.purposes, { cwd, folder: "made-up" });
  await writeFiles(sandbox.scratch, files);
  await replaceRows(
    sandbox,
    { inputs, databases: made.databases, catalogs: made.catalogs },
    { cwd, folder: sandbox.scratch, signal },
  );
}

function stemOf(name: string): string {
  const parts = name.replace(/^postgres:/, "").split("/");
  const own =
    parts.length > 1
      ? parts.map((part) => part.replace(/\..*/, "")).findLast((part) => /^\D[^=]*$/.test(part))
      : parts[0];
  return (own ?? "rows").replace(/^default\./, "").replace(/[^\w.-]/g, "_");
}
