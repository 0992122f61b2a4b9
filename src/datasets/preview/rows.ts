import pLimit from "p-limit";
import { causeOfCrash, LabError } from "../../base/errors.js";
import { packagePath } from "../../base/package-root.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Dataset } from "../dataset.js";
import type { QueryResult } from "../query/values.js";

export interface PreviewOrder {
  lab: RunningLab;
  dataset: Dataset;
  /** Calls the dataset `previewed`. */
  sql: string;
  limit: number;
}

export type PreviewAnswer = { result: QueryResult } | { problem: string };

const ROWS = 50;
const TIMEOUT_SECONDS = 60;
const inTurn = pLimit(2);

export function sampleRows(lab: RunningLab, dataset: Dataset): Promise<QueryResult> {
  return queryApart({ lab, dataset, sql: `from previewed limit ${ROWS + 1}`, limit: ROWS });
}

export function quarantineByReason(lab: RunningLab, dataset: Dataset): Promise<QueryResult> {
  const sql = `select columns('^(reason|field)$'), count(*) as messages, any_value(payload) as example
    from previewed group by all order by messages desc, reason`;
  return queryApart({ lab, dataset, sql, limit: ROWS });
}

/** A native module cannot be unloaded, so DuckDB gets a process that ends with the query. */
async function queryApart(order: PreviewOrder): Promise<QueryResult> {
  const { execa } = await import("execa");
  const options = { input: JSON.stringify(order), timeout: TIMEOUT_SECONDS * 1000, reject: false };
  const { stdout, failed, timedOut, stderr } = await inTurn(() =>
    execa(process.execPath, [packagePath("dist/src/datasets/preview/rows-process.js")], options),
  );
  const why = timedOut ? `It took more than ${TIMEOUT_SECONDS} s.` : causeOfCrash(String(stderr));
  const answer: PreviewAnswer = failed ? { problem: `The rows could not be read. ${why}` } : JSON.parse(`${stdout}`);
  if ("problem" in answer) throw new LabError("unreadable-rows", answer.problem);
  return answer.result;
}
