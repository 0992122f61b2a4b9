import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { UsageError } from "../base/errors.js";
import type { RunningLab } from "../lab/running-lab.js";
import { storedHead } from "../traffic/files/bytes.js";
import { readableBinary } from "../traffic/files/signatures.js";
import { sparkColumns } from "./column-types.js";
import { makeRoom, putFile } from "./place.js";
import type { Listening, TableState } from "./provide.js";
import { stageRows, tryParquet } from "./rows.js";
import { loadWithSpark, type Namespaces, type SparkOrder } from "./spark-load.js";

const FORMAT_OF_ENDING: Record<string, string> = {
  csv: "csv",
  tsv: "csv",
  json: "json",
  jsonl: "json",
  ndjson: "json",
  parquet: "parquet",
  avro: "avro",
  orc: "orc",
};

/** Writes each table, and calls `onWritten` for it. One Spark job writes all those that need Spark, and makes the namespaces. */
export async function writeTables(
  lab: RunningLab,
  states: TableState[],
  onWritten: (state: TableState) => Promise<void>,
  listening: Listening,
  namespaces: Namespaces = {},
): Promise<void> {
  await mkdir(lab.home.temp, { recursive: true });
  const scratch = await mkdtemp(join(lab.home.temp, "load-"));
  try {
    // Every file is read before anything is replaced.
    const plans: { state: TableState; source: string | SparkOrder }[] = [];
    for (const [index, state] of states.entries())
      plans.push({ state, source: await sourceOf(state, join(scratch, `part-${index}`), listening) });
    for (const { state, source } of plans) {
      const { path, table, files } = state;
      if (path) await makeRoom(lab, path, files);
      if (typeof source !== "string") continue;
      await putFile(lab, source, namesFile(table.name) ? `${path}` : `${path}/${basename(source)}`);
      await onWritten(state);
    }
    const orders = plans.flatMap(({ source }) => (typeof source === "string" ? [] : source));
    if (orders.length === 0 && !namespaces.databases?.length) return;
    const { written, problem } = await loadWithSpark(lab, { ...namespaces, orders }, scratch, listening.signal);
    for (const state of states.filter(({ table }) => written.includes(table.name))) await onWritten(state);
    listening.signal?.throwIfAborted();
    if (problem) throw new UsageError("load-failed", `A table cannot be loaded. ${problem}`);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A file to put in the place as it is, or else what Spark is to write. */
async function sourceOf(state: TableState, draft: string, listening: Listening): Promise<string | SparkOrder> {
  const { table, path, exists, fills = false, overwrites = false, partitions = [] } = state;
  const { name, file, columns, key = [] } = table;
  const asked = table.format ?? (path && namesFile(name) ? formatOf(name) : undefined);
  if (path && file) {
    // Text has no types, and a job that reads it must meet its quirks too.
    const needsNoTypes = !columns || asked === "csv" || asked === "json";
    if (needsNoTypes && (!asked || asked === formatOf(file))) return file;
  }
  // Only Databricks has three-part names, and its tables are Delta.
  const format = asked ?? (!path && name.split(".").length === 3 ? "delta" : "parquet");
  const isParquet = file !== undefined && readableBinary(await storedHead(file)) === "parquet";
  const rows = file && !isParquet ? await stageRows(file, `${draft}.jsonl`, { ...listening, columns }) : undefined;
  const isPlain = path && format === "parquet" && !columns && key.length === 0;
  if (isPlain && rows && (await tryParquet(rows, `${draft}.parquet`))) return `${draft}.parquet`;
  return {
    name,
    folder: path ?? null,
    format,
    columns: columns ?? (rows ? sparkColumns(rows.fields) : null),
    key,
    parquet: isParquet ? file : null,
    lines: rows?.lines ?? null,
    fields: [...(rows?.fields.keys() ?? [])],
    replaces: exists && !fills,
    fills,
    overwrites,
    partitions,
  };
}

/** `s3://lake/in/orders.csv` is a file. With a slash at its end, or with no ending, a place is a folder. */
export function namesFile(place: string): boolean {
  return /\/[^/=]+\.[a-z][a-z\d]*$/i.test(place.replace(/^s3a?:\/\//, ""));
}

function formatOf(file: string): string | undefined {
  return FORMAT_OF_ENDING[/\.(\w+?)(\.gz)?$/.exec(basename(file).toLowerCase())?.[1] ?? ""];
}
