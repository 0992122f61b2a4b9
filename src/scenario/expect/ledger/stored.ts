import type { Query } from "../../../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../../../datasets/sql-text.js";
import { pairByKey } from "./by-key.js";
import { DOCUMENT, pointerTo, SENT_BYTES } from "./messages.js";
import type { Place } from "./place.js";
import { differenceSql, HAS_LONG_NUMBER } from "./same-value.js";

export interface TopicScope {
  topic: string;
  /** A table may hold these too. Their rows are left to their own checks. */
  otherTopics: string[];
  /** By partition, the first offset that is this run's. Rows before it are an earlier run's. */
  firstOffsets?: Record<number, number>;
}

const NO_POSITIONS = `select 0 as "partition", 0::bigint as "offset" limit 0`;

/**
 * Fills "lab$pairs": a line for each pair of a message and a row, for each message without a row and for each row without
 * a message. It keeps a message's text only where something is wrong with it, so that a million lines stay small.
 */
export async function pairMessages(query: Query, messages: string, places: Place[], scope: TopicScope): Promise<void> {
  const found: string[] = [];
  let [taken, repeats] = [NO_POSITIONS, NO_POSITIONS];
  for (const place of places.toReversed()) {
    const placed = await withPositions(query, place, messages, taken, scope);
    found.push(rowsSql(place, placed.rows, scope));
    taken = `select "lab$partition" as "partition", "lab$offset" as "offset" from (${placed.rows}) where "lab$offset" is not null`;
    repeats = placed.repeats ?? NO_POSITIONS;
  }
  const [table] = places as [Place];
  const pointers = table.fields.map(({ field }) => pointerTo(field));
  const payloadDiffers = `if(has_payload and payload is distinct from ${SENT_BYTES},
    concat('the payload was sent as ', coalesce(value, 'null'), ' and stored as ', coalesce(try(decode(payload)), payload::varchar, 'null')), null)`;
  await query(`create or replace temp table "lab$pairs" as
    select "partition", "offset", source is not null as was_sent, role = 'table' as in_table,
      expected = 'quarantined' as is_unfit, expected = 'late' as is_late, resent,
      source = 'simulate' and expected <> 'quarantined' as is_fit,
      role is null and ("partition", "offset") in (select ("partition", "offset") from (${repeats})) as is_repeat,
      case when source is null then row_key when role is not null
        then coalesce(${payloadDiffers}, if(role = 'table', ${differenceSql(query, table)}, null)) end as difference
    from (select *${pointers.map((_, index) => `, fields[${index + 1}] as field_${index}`).join("")} from (
      select coalesce(sent."partition", at_partition) as "partition", coalesce(sent."offset", at_offset) as "offset",
        sent.* exclude ("partition", "offset"), found.*, ${HAS_LONG_NUMBER} as has_long_number,
        ${pointers.length > 0 ? `try(json_extract_string(${DOCUMENT}, [${pointers}]))` : "null"} as fields
      from (${messages}) as sent
      full join (${found.join(" union all by name ")}) as found on sent."partition" = at_partition and sent."offset" = key_offset
    ))
    -- A tombstone has no value to store.
    where not (source is not null and value is null and role is null)`);
}

async function withPositions(query: Query, place: Place, messages: string, taken: string, scope: TopicScope) {
  const { name, position, topic } = place;
  const isOthers =
    topic && `list_contains([${scope.otherTopics.map(sqlString)}]::varchar[], coalesce(${sqlName(topic.name)}, ''))`;
  const rows = `from ${sqlName(name)} where not ${isOthers ?? "false"}`;
  if (!position && (place.key.length > 0 || place.payload)) return pairByKey(query, rows, place, messages, taken);
  const [partition, offset] = position
    ? [position.partition, position.offset].map((column) => sqlName(column.name))
    : ["null", "null"];
  const earlier = Object.entries(scope.firstOffsets ?? {}).map(
    ([number, first]) => ` and not ("lab$partition" = ${number} and "lab$offset" < ${first})`,
  );
  return {
    rows: `from (select *, ${partition}::int as "lab$partition", ${offset}::bigint as "lab$offset", null::varchar as "lab$key" from (${rows}))
      where "lab$offset" is null or true ${earlier.join("")}`,
    repeats: undefined,
  };
}

function rowsSql({ role, fields, payload, topic: topicColumn }: Place, rows: string, { topic }: TopicScope): string {
  const payloadBytes =
    payload && (payload.type === "BLOB" ? sqlName(payload.name) : `encode(${sqlName(payload.name)})`);
  const selected = [
    `'${role}' as role`,
    `"lab$partition" as at_partition`,
    `"lab$offset" as at_offset`,
    `if(${topicColumn ? `${sqlName(topicColumn.name)} = ${sqlString(topic)}` : "true"}, "lab$offset", null) as key_offset`,
    `"lab$key" as row_key`,
    `${payload !== undefined} as has_payload`,
    `${payloadBytes ?? "null::blob"} as payload`,
    ...(role === "table" ? fields.map((field, index) => `${sqlName(field.name)} as column_${index}`) : []),
  ];
  return `select ${selected.join(", ")} from (${rows})`;
}
