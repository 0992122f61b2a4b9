import { UsageError } from "../../../base/errors.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import { rowObjects } from "../../../datasets/query/values.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { EXAMPLES } from "../evidence.js";
import { type ColumnChoices, planComparison } from "./comparison.js";
import { type Downstream, tallyDownstream } from "./downstream.js";
import { messagesSql, surveySends } from "./messages.js";
import { type Place, storedMessagesSql, type Topics } from "./stored.js";

export interface LedgerQuestion extends ColumnChoices, Topics {
  /** SQL for the topic's part of the ledger. */
  ledger: string;
  /** Gives SQL for what the topic really holds: `partition`, `offset`, `value`. Called only if a send is in doubt. */
  readTopic(): Promise<string>;
  table: string;
  quarantine?: string;
  downstream?: Downstream;
  /** The job has rules of its own, by which it may quarantine a sound event. */
  mayReject?: boolean;
}

export type Count = "sent" | "stored" | "quarantined" | "replayed" | "resent" | "unknown";

export interface Fault {
  kind: "lost" | "duplicated" | "changed" | "unexpected" | "wrongly quarantined";
  count: number;
  examples: string[];
}

export interface Tally extends Record<Count, number> {
  /** Known only when a downstream table was looked at. */
  deduplicated?: number;
  late?: number;
  /** Only the kinds that occurred. */
  faults: Fault[];
  /** The table's columns whose values were compared. */
  compared: string[];
}

// Each is a sum over `fates`, and for a fault also the words for one case of it.
const COUNTS = {
  sent: "was_sent",
  stored: "was_sent and in_table > 0",
  quarantined: "was_sent and in_table = 0 and in_quarantine > 0",
  replayed: "in_table > 0 and is_unfit and not is_changed",
  resent: "resent",
};
const FAULTS: Record<Fault["kind"], { amount: string; words: string }> = {
  lost: { amount: "was_sent and in_table + in_quarantine = 0", words: "'is in no table'" },
  duplicated: {
    amount: "if(was_sent, greatest(in_table + in_quarantine - 1, 0), 0)",
    words: "format('has {} in the table and {} in quarantine', in_table, in_quarantine)",
  },
  changed: { amount: "is_changed", words: "difference" },
  unexpected: { amount: "if(was_sent, 0, in_table + in_quarantine)", words: "'has a row, but was never sent'" },
  "wrongly quarantined": { amount: "is_fit and in_quarantine > 0 and in_table = 0", words: "'is sound'" },
};

/** Finds what became of each message, by its partition and offset, and compares its values. */
export async function tallyLedger(query: Query, question: LedgerQuestion): Promise<Tally> {
  const sends = await surveySends(query, question.ledger);
  const places = await placesOf(query, question, sends.fields);
  const messages = messagesSql(question.ledger, sends.hasDoubt ? await question.readTopic() : undefined);
  await query(`create or replace temp table stored_messages as ${storedMessagesSql(messages, places, question)}`);
  await query(`create or replace temp view fates as
    select "partition", "offset", was_sent, is_unfit, is_fit, resent, count(*) filter (in_table) as in_table,
      count(*) filter (not in_table) as in_quarantine, count(difference) > 0 as is_changed
    from stored_messages group by all`);

  const kinds = (Object.keys(FAULTS) as Fault["kind"][]).filter(
    (kind) => kind !== "wrongly quarantined" || !question.mayReject,
  );
  const amounts = [...Object.entries(COUNTS), ...kinds.map((kind) => [kind, FAULTS[kind].amount])];
  const sums = amounts.map(([name, amount]) => `coalesce(sum((${amount})::bigint), 0) as "${name}"`);
  const [totals = {}] = rowObjects(await query(`select ${sums.join(", ")} from fates`));
  const sum = (name: string) => Number(totals[name]);

  const faults: Fault[] = [];
  for (const kind of kinds.filter((each) => sum(each) > 0)) {
    faults.push({ kind, count: sum(kind), examples: await examplesOf(query, kind, messages) });
  }
  const downstream = question.downstream && (await tallyDownstream(query, question.table, question.downstream));
  await query("drop table stored_messages");
  for (const place of places) requireValues(place, sum(place.role === "table" ? "stored" : "quarantined"));
  return {
    sent: sum("sent"),
    stored: sum("stored"),
    quarantined: sum("quarantined"),
    replayed: question.quarantine ? sum("replayed") : 0,
    resent: sum("resent"),
    unknown: sends.unknown,
    ...downstream,
    faults: [...faults, ...(downstream?.faults ?? [])],
    compared: places
      .slice(0, 1)
      .flatMap(({ fields, payload }) => [...fields, ...(payload ? [payload] : [])])
      .map(({ name }) => name),
  };
}

async function placesOf(query: Query, question: LedgerQuestion, sentFields: string[]): Promise<Place[]> {
  const place = async (role: Place["role"], name: string, fields: string[], choices: ColumnChoices) => {
    const { columns } = await query(`from ${sqlName(name)} limit 0`);
    return { role, name, columns, ...planComparison(name, columns, fields, choices) };
  };
  const { table, quarantine, payload } = question;
  const stored = await place("table", table, sentFields, question);
  return quarantine ? [stored, await place("quarantine", quarantine, [], { payload })] : [stored];
}

/** Rows that are only counted prove too little for a pass. */
function requireValues({ role, name, fields, payload }: Place, rows: number): void {
  if (rows === 0 || fields.length > 0 || payload) return;
  throw new UsageError("nothing-to-compare", `No column of ${name} can be compared with what was sent.`, {
    hint: role === "table" ? "Pair columns with fields under `columns`." : "Name the message's column under `payload`.",
  });
}

async function examplesOf(query: Query, kind: Fault["kind"], messages: string): Promise<string[]> {
  const { amount, words } = FAULTS[kind];
  const { rows } = await query(`
    with first as (from fates where (${amount})::bigint > 0 order by "partition", "offset" limit ${EXAMPLES})
    select concat('partition ', "partition", ' offset ', "offset", ' (' || event_id || ')', ': ', ${words})
    from first left join (
      select "partition", "offset", max(difference) as difference
      from stored_messages semi join first using ("partition", "offset") group by all
    ) using ("partition", "offset") left join (
      select "partition", "offset", event_id from (${messages}) semi join first using ("partition", "offset")
    ) using ("partition", "offset")
    order by "partition", "offset"`);
  return rows.map(([line]) => String(line));
}
