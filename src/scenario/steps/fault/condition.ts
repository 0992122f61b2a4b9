import { setTimeout as sleep } from "node:timers/promises";
import { hasErrorCode, messageOf } from "../../../base/errors.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { isTrue, NOT_A_CONDITION } from "../../expect/sql/is-true.js";
import { inSeconds } from "../../report/wording.js";
import { type StepContext, StepFailure } from "../step.js";
import type { Condition } from "./settings.js";

const DEFAULT_WAIT_MS = 120_000;
const RETRY_MS = 200;

/** A query that fails is tried again, since its table may not be there yet. */
export async function awaitCondition(condition: Condition, { run, signal, progress }: StepContext): Promise<void> {
  const { sql, grows = "", within = DEFAULT_WAIT_MS } = condition;
  const expected = sql ? `${sql} is true` : `${grows} gains rows`;
  const reader = await run.reader();
  let rowsAtFirst: number | undefined;
  const holds = async (): Promise<boolean> => {
    if (sql) return isTrue(reader, sql, "when.sql", signal);
    const rows = Number((await reader.query(`select count(*) from ${sqlName(grows)}`, { signal })).rows[0]?.[0]);
    rowsAtFirst ??= rows;
    return rows > rowsAtFirst;
  };

  progress(`waiting until ${expected}`);
  const deadline = performance.now() + within;
  for (;;) {
    const isLastTry = performance.now() >= deadline;
    try {
      if (await holds()) return;
    } catch (error) {
      if (isLastTry || isBadCondition(error)) throw error;
      if (hasErrorCode(error, "missing-table")) rowsAtFirst ??= 0;
    }
    if (isLastTry) throw new StepFailure({ expected, actual: `it did not happen in ${inSeconds(within / 1000)}` });
    await sleep(RETRY_MS, undefined, { signal });
  }
}

/** Waiting would not cure these. */
function isBadCondition(error: unknown): boolean {
  return hasErrorCode(error, NOT_A_CONDITION) || /^(Binder|Parser) Error/.test(messageOf(error));
}
