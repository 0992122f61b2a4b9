import type { Query } from "../../../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../../../datasets/sql-text.js";
import { columnNamed } from "../comparison/options.js";
import { EXAMPLES } from "../evidence.js";
import { DOCUMENT, pointerTo } from "./messages.js";
import type { Place } from "./place.js";
import type { Discrepancy } from "./tally.js";

/** A table that holds one row per event. */
export interface Downstream {
  table: string;
  /** The columns that identify an event, here and in the raw table. */
  key: string[];
  /** Where the job puts late events, if it keeps them. */
  late?: string;
}

/** Follows each event from the raw table onwards. Reads the "lab$pairs" of the same session. */
export async function tallyDownstream(
  query: Query,
  { name: raw, position, key: rawKey }: Place,
  { table, key, late }: Downstream,
  messages: string,
) {
  for (const name of [raw, table, ...(late ? [late] : [])]) {
    const { columns } = await query(`from ${sqlName(name)} limit 0`);
    for (const column of key) columnNamed(columns, column, "downstream.key", name);
  }
  const joined = (parts: string[]) => `concat_ws('/', ${parts.map((part) => `coalesce(${part}::varchar, 'null')`)})`;
  const event = joined(key.map((column) => `stored.${sqlName(column)}`));
  const seen = `select distinct "partition", "offset", is_late from "lab$pairs" where was_sent and in_table`;
  const sentKey = joined(rawKey.map(({ field }) => `try(json_extract_string(${DOCUMENT}, ${pointerTo(field)}))`));
  const lateness = position
    ? `join (${seen}) as seen on (seen."partition", seen."offset") = (stored.${sqlName(position.partition.name)}::int, stored.${sqlName(position.offset.name)}::bigint)`
    : `left join (select ${sentKey} as k, bool_or(expected = 'late') as is_late from (${messages}) group by k) as seen
       on k = ${joined(rawKey.map(({ name }) => `stored.${sqlName(name)}`))}`;
  await query(`create or replace temp table "lab$events" as
    select event, count(*) filter (side = 1) as messages, count(*) filter (side = 2) as kept,
      count(*) filter (side = 3) as set_aside, bool_or(is_late) as was_late, bool_or(is_late) and ${late ? "count(*) filter (side = 3) > 0" : "true"} as is_late
    from (
      select ${event} as event, 1 as side, coalesce(seen.is_late, false) as is_late from ${sqlName(raw)} as stored ${lateness}
      union all select ${event}, 2, false from ${sqlName(table)} as stored
      ${late ? `union all select ${event}, 3, false from ${sqlName(late)} as stored` : ""}
    ) group by event`);

  const discrepanciesOf = async (kind: Discrepancy["kind"], amount: string, words: string): Promise<Discrepancy[]> => {
    const { rows } = await query(`select event || ' ' || ${sqlString(words)}, sum((${amount})::bigint) over ()
      from "lab$events" where (${amount})::bigint > 0 order by event limit ${EXAMPLES}`);
    return rows.length > 0 ? [{ kind, count: Number(rows[0]?.[1]), examples: rows.map(([line]) => String(line)) }] : [];
  };
  const excuse = late ? `is not a late event in ${late}` : "was not sent late";
  const discrepancies = [
    ...(await discrepanciesOf(
      "lost",
      "messages > 0 and kept = 0 and not is_late",
      `is not in ${table}, and ${excuse}`,
    )),
    ...(await discrepanciesOf("duplicated", "greatest(kept - 1, 0)", `is in ${table} more than once`)),
    ...(await discrepanciesOf("unexpected", "messages = 0 and kept > 0", `is in ${table}, but not in ${raw}`)),
    ...(await discrepanciesOf("unexpected", "set_aside > 0 and not was_late", `is in ${late}, but was not sent late`)),
    ...(await discrepanciesOf(
      "duplicated",
      "if(was_late, greatest(set_aside - 1, 0), 0)",
      `is in ${late} more than once`,
    )),
    ...(await discrepanciesOf(
      "duplicated",
      "was_late and set_aside > 0 and kept > 0",
      `is in both ${table} and ${late}`,
    )),
  ];
  const { rows } = await query(`select coalesce(sum(greatest(messages - greatest(kept, 1), 0)), 0),
    count(*) filter (kept = 0 and is_late) from "lab$events"`);
  await query(`drop table "lab$events"`);
  return { deduplicated: Number(rows[0]?.[0]), late: Number(rows[0]?.[1]), discrepancies };
}
