import type { Cell } from "../../../datasets/comparison/cell.js";
import { Members } from "../../../datasets/comparison/cell.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import { sqlString } from "../../../datasets/sql-text.js";

/** What a message should be stored as: the simulator's event before a fault, or else the message itself. */
export const DOCUMENT = "coalesce(original, value)";
export const SENT_BYTES = "coalesce(from_base64(bytes), encode(value))";
const COLUMNS = `event_id, key, value, expected, original, source`;

/** The top-level fields of all the messages. */
export async function fieldsSent(query: Query, messages: string): Promise<string[]> {
  const { rows } = await query(`select distinct try(json_keys(${DOCUMENT})) from (${messages})`);
  return [...new Set(rows.flatMap(([fields]) => (Array.isArray(fields) ? fields.map(String) : [])))];
}

/**
 * SQL for the messages that a job must account for. With the topic's own content, that includes what others sent, and
 * what an unanswered try left there: the send itself if Kafka never acknowledged it, and otherwise a copy, which is `resent`.
 */
export function messagesSql(ledger: string | undefined, topicContent: string | undefined): string {
  const foreign = (
    from: string,
  ) => `select "partition", "offset", null::varchar as event_id, key, value, 'stored' as expected,
    null::varchar as original, 'topic' as source, false as resent, bytes from (${from})`;
  if (!ledger) return foreign(topicContent ?? "");
  const acknowledged = `select "partition", "offset", ${COLUMNS}, false as resent from (${ledger}) where status = 'acknowledged'`;
  if (!topicContent) return `select *, null::varchar as bytes from (${acknowledged})`;
  const numbered = `select *, row_number() over (partition by value order by "partition", "offset") as nth
    from (${topicContent}) anti join (${acknowledged}) using ("partition", "offset")`;
  const tries = `select *, row_number() over (partition by value order by is_copy) as nth from (
      select ${COLUMNS}, status <> 'unknown' or try > 0 as is_copy
      from (select *, unnest(range(unknown_attempts)) as try from (${ledger}) where unknown_attempts > 0)
    )`;
  return `select own.*, bytes from (${acknowledged}) as own left join (${topicContent}) using ("partition", "offset")
    union all select "partition", "offset", event_id, held.key, value, coalesce(expected, 'stored'), original, coalesce(source, 'topic'), coalesce(is_copy, false), bytes
    from (${numbered}) as held left join (${tries}) using (value, nth)`;
}

/** A JSON pointer, as SQL. */
export function pointerTo(field: string[]): string {
  return sqlString(["", ...field.map((part) => part.replaceAll("~", "~0").replaceAll("/", "~1"))].join("/"));
}

export function cellAt(message: Cell | undefined, field: string[]): Cell {
  return field.reduce(
    (cell: Cell, name) =>
      (cell instanceof Members ? cell.get(name) : Array.isArray(cell) ? cell[Number(name)] : null) ?? null,
    message ?? null,
  );
}
