import type { Query } from "../../../datasets/query/lake-reader.js";

export interface Sends {
  /** The top-level fields of all that was sent. */
  fields: string[];
  /** Sends that Kafka never answered, whether or not they arrived. */
  unknown: number;
  /** Some tries went unanswered, so the topic may hold messages at offsets that the ledger does not have. */
  hasDoubt: boolean;
}

const COLUMNS = `event_id, value, expected, original, source`;

export async function surveySends(query: Query, ledger: string): Promise<Sends> {
  const { rows } = await query(`
    select try(json_keys(coalesce(original, value))) as fields, count(*) filter (status = 'unknown'), max(unknown_attempts)
    from (${ledger}) group by fields`);
  return {
    fields: [...new Set(rows.flatMap(([fields]) => (Array.isArray(fields) ? fields.map(String) : [])))],
    unknown: rows.reduce((sum, [, unknown]) => sum + Number(unknown), 0),
    hasDoubt: rows.some(([, , attempts]) => Number(attempts) > 0),
  };
}

/**
 * SQL for the messages that a job must account for. With the topic's own content, that includes what an unanswered try
 * left there: the send itself if Kafka never acknowledged it, and otherwise a copy, which is `resent`.
 */
export function messagesSql(ledger: string, topicContent?: string): string {
  const acknowledged = `select "partition", "offset", ${COLUMNS}, false as resent from (${ledger}) where status = 'acknowledged'`;
  if (!topicContent) return acknowledged;
  return `${acknowledged} union all
    select "partition", "offset", ${COLUMNS}, is_copy from (
      select *, row_number() over (partition by value order by "partition", "offset") as nth
      from (${topicContent}) anti join (${acknowledged}) using ("partition", "offset")
    ) join (
      select *, row_number() over (partition by value order by is_copy) as nth from (
        select ${COLUMNS}, status <> 'unknown' or try > 0 as is_copy
        from (select *, unnest(range(unknown_attempts)) as try from (${ledger}) where unknown_attempts > 0)
      )
    ) using (value, nth)`;
}
