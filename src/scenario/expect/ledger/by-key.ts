// Gives rows that have no position the position of the message that they hold.

import { LabError } from "../../../base/errors.js";
import type { Cell } from "../../../datasets/comparison/cell.js";
import { asText, fingerprint, jsonCell, storedCell } from "../../../datasets/comparison/cell.js";
import { defineFunction } from "../../../datasets/comparison/comparable.js";
import { readAs } from "../../../datasets/comparison/exact.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import type { SqlType } from "../../../datasets/query/sql-type.js";
import { parseType } from "../../../datasets/query/sql-type.js";
import type { Value } from "../../../datasets/query/values.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { cellAt, DOCUMENT, pointerTo, SENT_BYTES } from "./messages.js";
import type { ComparedColumn, Place } from "./place.js";

const POSITION = `"partition", "offset"`;

/** SQL for the key of a message and of a row. It only pairs them: the key's columns are then compared like any other. */
function keysOf(query: Query, { key, payload }: Place): { ofMessage: string; ofRow: string } {
  if (key.length === 0 && payload) {
    const bytes = payload.type === "BLOB" ? sqlName(payload.name) : `encode(${sqlName(payload.name)})`;
    return { ofMessage: `coalesce(md5(${SENT_BYTES}), '')`, ofRow: `coalesce(md5(${bytes}), '')` };
  }
  if (!key.every(({ type }) => /^(VARCHAR|\w*INT|INTEGER)$/.test(type))) return fingerprintsOf(query, key);
  const joined = (parts: string[]) => parts.map((part) => `coalesce(${part}::varchar, 'null')`).join(" || ', ' || ");
  return {
    ofMessage: joined(
      key.map(({ field, type }) => `try_cast(try(json_extract_string(${DOCUMENT}, ${pointerTo(field)})) as ${type})`),
    ),
    ofRow: joined(key.map(({ name }) => sqlName(name))),
  };
}

function fingerprintsOf(query: Query, columns: ComparedColumn[]): { ofMessage: string; ofRow: string } {
  if (columns.length === 0) return { ofMessage: "''", ofRow: "''" };
  const types = columns.map(({ type }) => parseType(type));
  const identity = columns.map(({ field, type }) => [field, type]);
  // A text column may hold a number or JSON in another spelling than the message has.
  const plain = (cell: Cell, type: SqlType) =>
    fingerprint(typeof cell === "string" && type.kind === "leaf" ? (jsonCell(cell) ?? cell) : cell);
  const ofMessage = defineFunction(query, ["message", identity], 1, (document) => {
    const message = jsonCell(document ?? "null");
    return types
      .map((type, index) => plain(readAs(cellAt(message, columns[index]?.field ?? []), type, "message"), type))
      .join();
  });
  const ofRow = defineFunction(query, ["row", identity], 1, (row) => {
    const values: Value[] = JSON.parse(row ?? "[]");
    return types.map((type, index) => plain(storedCell(values[index] ?? null, type), type)).join();
  });
  return {
    ofMessage: `${ofMessage}(${DOCUMENT})`,
    ofRow: `${ofRow}(${asText(columns.map(({ name, type }) => ({ sql: sqlName(name), type })))})`,
  };
}

/** For a table that is upserted: each key's last message, unless a tombstone follows it. Gives SQL, and how many others there are. */
export async function latestMessages(
  query: Query,
  messages: string,
  place: Place,
): Promise<{ sql: string; superseded: number }> {
  await query(`create or replace temp table "lab$latest" as
    select ${POSITION}, value is not null and "offset" = max("offset") filter (value is not null) over by_key
        and "offset" > coalesce(max("offset") filter (value is null and key is not null) over (partition by key, "partition"), -1) as is_latest,
      value is not null and min("partition") over by_key <> max("partition") over by_key as is_spread, value is not null as has_value, k
    from (select *, ${keysOf(query, place).ofMessage} as k from (${messages})) window by_key as (partition by k, value is null)`);
  const { rows } = await query(
    `select count(*) filter (has_value and not is_latest), any_value(k) filter (is_spread) from "lab$latest"`,
  );
  if (rows[0]?.[1]) {
    throw new LabError(
      "unordered-key",
      `The messages of the key ${rows[0][1]} lie in several partitions, so none is known to be the last.`,
    );
  }
  return {
    sql: `from (${messages}) semi join (from "lab$latest" where is_latest) using (${POSITION})`,
    superseded: Number(rows[0]?.[0]),
  };
}

/**
 * SQL for the place's rows with "lab$partition", "lab$offset" and "lab$key", and for the messages that equal a stored one
 * and have no row of their own. `taken` are positions that another place accounts for.
 */
export async function pairByKey(
  query: Query,
  rows: string,
  place: Place,
  messages: string,
  taken: string,
): Promise<{ rows: string; repeats?: string }> {
  const { ofMessage: keyOfMessage, ofRow } = keysOf(query, place);
  // Hashes keep a million keys in memory. Two that collide count as one shared key, whose rows are paired by their values.
  const [ofMessage, rowKey] = [`hash(${keyOfMessage})`, `hash("lab$key")`];
  const table = (name: string) => sqlName(`lab$${place.role}_${name}`);
  const candidates = `from (${messages}) ${place.role === "table" ? "where value is not null" : ""}`;
  await query(
    `create or replace temp table ${table("keys")} as select ${POSITION}, ${ofMessage} as k from (${candidates})`,
  );
  await query(
    `create or replace temp table ${table("shared")} as select k from ${table("keys")} group by k having count(*) > 1`,
  );
  const keyed = `select *, ${ofRow} as "lab$key" from (${rows})`;
  const paired = (from: string) => `select own.*, keys."partition" as "lab$partition", keys."offset" as "lab$offset"
    from (${from}) as own left join ${table("keys")} as keys on k = ${rowKey}`;
  if ((await query(`from ${table("shared")} limit 1`)).rows.length === 0) return { rows: paired(keyed) };

  // Several messages have one key. A row goes to a message with its very values, or else to one that has no row yet.
  const values = fingerprintsOf(query, place.fields);
  await query(`create or replace temp table ${table("rows")} as
    select *, row_number() over (partition by ${rowKey}, "lab$values") as "lab$nth", row_number() over () as "lab$id"
    from (select *, ${values.ofRow} as "lab$values" from (${keyed}) where ${rowKey} in (from ${table("shared")}))`);
  await query(`create or replace temp table ${table("sent")} as
    select *, row_number() over (partition by k, v order by is_taken, ${POSITION}) as nth from (
      select ${POSITION}, k, ${values.ofMessage} as v, (${POSITION}) in (select (${POSITION}) from (${taken})) as is_taken
      from (select *, ${ofMessage} as k from (${candidates})) where k in (from ${table("shared")}))`);
  const own = `select "lab$id" as id, ${rowKey} as k, "lab$values" as v, "lab$nth" as nth from ${table("rows")}`;
  const unlike = (from: string, other: string) =>
    `select * replace (row_number() over (partition by k order by v, nth) as nth) from (${from}) anti join (${other}) using (k, v)`;
  const sent = `from ${table("sent")}`;
  const first = (by: string) =>
    `select distinct on (${by}) ${by}, (${POSITION}) as place from ${table("sent")} order by ${by}, ${POSITION}`;
  const shared = `select own.* exclude ("lab$values", "lab$nth", "lab$id"), place[1] as "lab$partition", place[2] as "lab$offset"
    from ${table("rows")} as own join (
      select id, coalesce(equal.place, changed.place, again.place, anyone.place) as place from (${own})
      left join (select k, v, nth, (${POSITION}) as place ${sent}) as equal using (k, v, nth)
      left join (select id, (${POSITION}) as place from (${unlike(own, sent)}) join (${unlike(`${sent} where not is_taken`, own)}) using (k, nth)) as changed using (id)
      left join (${first("k, v")}) as again using (k, v) left join (${first("k")}) as anyone using (k)
    ) as places on places.id = "lab$id"`;
  return {
    rows: `${paired(`from (${keyed}) where ${rowKey} not in (from ${table("shared")})`)} union all ${shared}`,
    repeats: `select ${POSITION} from (from (${sent} where not is_taken) semi join (${own}) using (k, v)) anti join (${own}) using (k, v, nth)`,
  };
}
