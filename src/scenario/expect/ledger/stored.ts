import type { ResultColumn } from "../../../datasets/query/values.js";
import { sqlName, sqlString } from "../../../datasets/sql-text.js";
import type { Comparison } from "./comparison.js";
import { exactDocument, pointerTo, sameValue } from "./same-value.js";

/** A table that should hold messages. */
export interface Place extends Comparison {
  role: "table" | "quarantine";
  name: string;
  columns: ResultColumn[];
}

export interface Topics {
  topic: string;
  /** A table may hold these too. Their rows are left to their own checks. */
  otherTopics: string[];
}

/**
 * SQL that pairs messages with rows: a line for each pair, for each message without a row and for each row without
 * a message. It keeps a message's text only where something is wrong with it, so that a million lines stay small.
 */
export function storedMessagesSql(messages: string, places: Place[], topics: Topics): string {
  const fields = places.flatMap((place) => place.fields);
  const pointers = fields.map(({ field }) => pointerTo(field));
  const extracted = pointers.length > 0 ? `try(json_extract_string(document, [${pointers}]))` : "null";
  const differences = fields.map(({ name, type }, index) => {
    const [sent, stored] = [`fields[${index + 1}]`, `column_${index}`];
    const same = sameValue(sent, stored, type, `try(json_type(document, ${pointers[index]}))`);
    return `if(role <> 'table' or ${same}, null, ${describe(sqlString(name), sent, stored)})`;
  });
  // The simulator's numbers were doubles to begin with.
  const document = exactDocument("coalesce(original, value)", "source = 'publish'");
  const payloadDiffers = `if(has_payload and payload is distinct from encode(value),
    ${describe("'the payload'", "value", "coalesce(try(decode(payload)), payload::varchar)")}, null)`;

  return `
    with found as (${places.map((place) => rowsSql(place, topics)).join(" union all by name ")}),
    paired as (
      select coalesce(sent."partition", found.at_partition) as "partition", coalesce(sent."offset", found.at_offset) as "offset",
        sent.* exclude ("partition", "offset"), found.*, ${document} as document
      from (${messages}) as sent
      full join found on sent."partition" = found.at_partition and sent."offset" = found.key_offset
    ),
    compared as (
      select *, if(source is null or role is null, null,
        nullif(concat_ws('; ', ${[...differences, payloadDiffers].join(", ")}), '')) as difference
      from (select *, ${extracted} as fields from paired)
    )
    select "partition", "offset", source is not null as was_sent, role = 'table' as in_table,
      expected = 'quarantined' as is_unfit, expected = 'late' as is_late, resent,
      source = 'simulate' and expected <> 'quarantined' as is_fit, difference
    from compared`;
}

function rowsSql({ role, name, columns, fields, payload }: Place, { topic, otherTopics }: Topics): string {
  const topicColumn = columns.some((column) => column.name.toLowerCase() === "topic") ? "topic" : sqlString(topic);
  const payloadBytes =
    payload && (payload.type === "BLOB" ? sqlName(payload.name) : `encode(${sqlName(payload.name)})`);
  const selected = [
    `'${role}' as role`,
    `"partition"::int as at_partition`,
    `"offset"::bigint as at_offset`,
    `if(${topicColumn} = ${sqlString(topic)}, "offset"::bigint, null) as key_offset`,
    `${payload !== undefined} as has_payload`,
    `${payloadBytes ?? "null::blob"} as payload`,
    ...fields.map((field, index) => `${sqlName(field.name)} as column_${index}`),
  ];
  return `select ${selected.join(", ")} from ${sqlName(name)}
    where not list_contains([${otherTopics.map(sqlString)}]::varchar[], coalesce(${topicColumn}, ''))`;
}

function describe(what: string, sent: string, stored: string): string {
  const was = `if(original is not null and ${what} <> 'the payload', ' was sent with a fault, in place of ', ' was sent as ')`;
  return `concat(${what}, ${was}, coalesce(${sent}, 'null'), ' and stored as ', coalesce(${stored}::varchar, 'null'))`;
}
