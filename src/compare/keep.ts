import { existsSync } from "node:fs";
import { join } from "node:path";
import { ledgerSql } from "../../simulator/ledger.js";
import { hasErrorCode, messageOf } from "../base/errors.js";
import type { Dataset } from "../datasets/dataset.js";
import { DATASET_KINDS, TABLE_KINDS } from "../datasets/kinds/registry.js";
import { traitsOf } from "../datasets/kinds/traits.js";
import { listDatasets } from "../datasets/names.js";
import type { Connectors } from "../datasets/query/connectors.js";
import type { Query } from "../datasets/query/lake-reader.js";
import { LakeReader } from "../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../datasets/sql-text.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { RunResult } from "../scenario/result.js";
import type { Scenario } from "../scenario/scenario.js";
import { withDatabase } from "../services/postgres/with-database.js";
import { copyFileContents } from "./file-contents.js";
import { remaindersOf } from "./remainders.js";

/** The copies of a run's datasets, in a DuckDB file. */
export interface Kept {
  file: string;
  datasets: KeptDataset[];
}

/** `messages` have the columns key, value and headers, and `files` the columns file and content. */
export type KeptDataset = {
  name: string;
  note?: string;
  /** It is no dataset of the scenario, but what the rows of this one leave out of its files. */
  partOf?: string;
} & (
  | { form: "rows" | "messages" | "files"; table: string }
  | { form: "unwritten" | "checkpoint" | "simulated" }
  | { form: "unreadable"; problem: string }
);

export const MEMORY_MB = 256;

// By name, so that one header can be set aside without the others.
const HEADERS = `to_json(map_from_entries([(name, [each.value for each in headers if each.key = name])
  for name in list_sort(list_distinct([each.key for each in headers]))]))::varchar`;

/** Copies every dataset of a run, since the next run overwrites those with fixed names. */
export async function keepDatasets(
  lab: RunningLab,
  scenario: Scenario,
  { run, folder }: Pick<RunResult, "run" | "folder">,
  file: string,
): Promise<Kept> {
  const registered = await withDatabase(lab.endpoints, (database) => listDatasets(database, { run }));
  const datasets = registered.map((dataset) => ({
    ...dataset,
    reading: scenario.datasets.find(({ name }) => name === dataset.name)?.reading,
  }));
  const kept: KeptDataset[] = scenario.datasets
    .filter(({ name }) => !registered.some((dataset) => dataset.name === name))
    .map(({ name }) => ({ name, form: "unreadable", problem: `The run ended before it made ${name}.` }));
  return { file, datasets: [...kept, ...(await copyDatasets(lab, datasets, folder, file))] };
}

/** Copies these datasets into a DuckDB file. `folder` is their run's. */
export async function copyDatasets(
  lab: RunningLab,
  datasets: Dataset[],
  folder: string,
  file: string,
): Promise<KeptDataset[]> {
  const kept: KeptDataset[] = [];
  const reader = await LakeReader.open(lab, { datasets, memoryMb: MEMORY_MB });
  const keepAll = async (query: Query, connectors: Connectors) => {
    await query(`attach ${sqlString(file)} as "lab$kept"`);
    for (const [index, dataset] of datasets.entries()) {
      const copy = { query, table: `lab$${index}`, scratchFile: `${file}.${index}.jsonl` };
      try {
        const own = await (traitsOf(dataset).holdsMessages
          ? keepTopic(dataset, copy, folder)
          : keepStored(dataset, copy, lab));
        const isFileTable = DATASET_KINDS[dataset.kind].comparesFiles === "if-unreadable" && own.form === "rows";
        kept.push(own, ...(isFileTable ? await keepRemainders(dataset, copy, connectors) : []));
      } catch (error) {
        kept.push({ name: dataset.name, form: "unreadable", problem: messageOf(error) });
      }
    }
    await query(`detach "lab$kept"`);
  };
  await reader.session(keepAll).finally(() => reader.close());
  return kept;
}

interface Copy {
  query: Query;
  table: string;
  scratchFile: string;
}

async function fill({ query, table }: Copy, select: string): Promise<void> {
  await query(`create table "lab$kept".${sqlName(table)} as ${select}`);
}

/** Whoever wrote a message, it counts. Only the simulator's do not: they are input, and may carry the time of the run. */
async function keepTopic({ name }: Dataset, copy: Copy, runFolder: string): Promise<KeptDataset> {
  const ledger = join(runFolder, `${name}.simulate.jsonl`);
  const isSimulated = existsSync(ledger);
  const others = isSimulated ? `anti join (${ledgerSql([ledger])}) using ("partition", "offset")` : "";
  await fill(copy, `select key, value, ${HEADERS} as headers from ${sqlName(name)} ${others}`);
  if (!isSimulated) return { name, form: "messages", table: copy.table };
  const note = `What the simulator sent to ${name} is input, and was not compared.`;
  const { rows } = await copy.query(`from "lab$kept".${sqlName(copy.table)} limit 1`);
  return rows.length > 0 ? { name, form: "messages", table: copy.table, note } : { name, form: "simulated", note };
}

/** What the rows, as Spark would type them, do not show of a dataset's files. */
async function keepRemainders(dataset: Dataset, copy: Copy, connectors: Connectors): Promise<KeptDataset[]> {
  const kept: KeptDataset[] = [];
  for (const { title, form, select } of await remaindersOf(dataset, copy.query, connectors, copy.scratchFile)) {
    const table = select ? `${copy.table} ${title}` : copy.table;
    if (select) await connectors.query(`create table "lab$kept".${sqlName(table)} as ${select}`);
    kept.push({ name: `${dataset.name} (${title})`, partOf: dataset.name, form, table });
  }
  return kept;
}

/** As a table if it is one, and else file by file. */
async function keepStored({ name, kind, location }: Dataset, copy: Copy, lab: RunningLab): Promise<KeptDataset> {
  let note: string | undefined;
  if (TABLE_KINDS.includes(kind)) {
    try {
      await fill(copy, `from ${sqlName(name)}`);
      return { name, form: "rows", table: copy.table };
    } catch (error) {
      const isMissing = hasErrorCode(error, "missing-table");
      const { comparesFiles } = DATASET_KINDS[kind];
      if (!comparesFiles) {
        if (isMissing) return { name, form: "unwritten" };
        throw error;
      }
      if (comparesFiles === "if-unwritten" && !isMissing) throw error;
      note = `${name} is not a table that the lab can read, so its files were compared by their content.`;
    }
  }
  const { select, files, checkpoints } = await copyFileContents(lab.endpoints.s3, location, copy.scratchFile);
  if (files === 0) return { name, form: checkpoints > 0 ? "checkpoint" : "unwritten" };
  await fill(copy, select);
  return { name, form: "files", table: copy.table, note };
}
