import type { Query } from "../../../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../../../datasets/sql-text.js";
import { EXAMPLES } from "../evidence.js";
import { requireColumns } from "./comparison.js";
import type { Fault } from "./tally.js";

/** A table that holds one row per event. */
export interface Downstream {
  table: string;
  /** The columns that identify an event, here and in the raw table. */
  key: string[];
  /** Where the job puts late events, if it keeps them. */
  late?: string;
}

/** Follows each event from the raw table onwards. Reads the `stored_messages` of the same session. */
export async function tallyDownstream(query: Query, raw: string, { table, key, late }: Downstream) {
  for (const name of [raw, table, ...(late ? [late] : [])]) {
    requireColumns(name, (await query(`from ${sqlName(name)} limit 0`)).columns, key);
  }
  const event = `concat_ws('/', ${key.map((column) => `coalesce(stored.${sqlName(column)}::varchar, 'null')`)})`;
  await query(`create or replace temp table events as
    select event, count(*) filter (side = 1) as messages, count(*) filter (side = 2) as kept,
      bool_or(is_late) and ${late ? "count(*) filter (side = 3) > 0" : "true"} as is_late
    from (
      select ${event} as event, 1 as side, seen.is_late from ${sqlName(raw)} as stored
      join (select distinct "partition", "offset", is_late from stored_messages where was_sent and in_table) as seen
      using ("partition", "offset")
      union all select ${event}, 2, false from ${sqlName(table)} as stored
      ${late ? `union all select ${event}, 3, false from ${sqlName(late)} as stored` : ""}
    ) group by event`);

  const faultsOf = async (kind: Fault["kind"], amount: string, words: string): Promise<Fault[]> => {
    const { rows } = await query(`select event || ' ' || ${sqlString(words)}, sum((${amount})::bigint) over ()
      from events where (${amount})::bigint > 0 order by event limit ${EXAMPLES}`);
    return rows.length > 0 ? [{ kind, count: Number(rows[0]?.[1]), examples: rows.map(([line]) => String(line)) }] : [];
  };
  const excuse = late ? `is not a late event in ${late}` : "was not sent late";
  const faults = [
    ...(await faultsOf("lost", "messages > 0 and kept = 0 and not is_late", `is not in ${table}, and ${excuse}`)),
    ...(await faultsOf("duplicated", "greatest(kept - 1, 0)", `is in ${table} more than once`)),
    ...(await faultsOf("unexpected", "messages = 0 and kept > 0", `is in ${table}, but not in ${raw}`)),
  ];
  const { rows } = await query(`select coalesce(sum(greatest(messages - greatest(kept, 1), 0)), 0),
    count(*) filter (kept = 0 and is_late) from events`);
  await query("drop table events");
  return { deduplicated: Number(rows[0]?.[0]), late: Number(rows[0]?.[1]), faults };
}
