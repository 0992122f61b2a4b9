import { UsageError } from "../../../base/errors.js";
import { jsonCell, Members } from "../../../datasets/comparison/cell.js";
import type { Tolerance } from "../../../datasets/comparison/exact.js";
import type { Query } from "../../../datasets/query/lake-reader.js";
import type { ResultColumn } from "../../../datasets/query/values.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { listed } from "../../report/wording.js";
import type { WrittenTolerance } from "../comparison/options.js";
import { columnNamed, findColumn, tolerancesOf } from "../comparison/options.js";

export interface ColumnChoices {
  /** Column → the field that it must equal, where their names differ. Nested fields are dotted. */
  columns?: Record<string, string>;
  ignore?: string[];
  /** The column that holds the whole message. */
  payload?: string;
  /** The columns with Kafka's partition and offset, where they have other names. */
  position?: { partition: string; offset: string; topic?: string };
  /** The columns that identify a message, in place of its position. */
  key?: string[];
  tolerance?: WrittenTolerance;
}

export interface ComparedColumn extends ResultColumn {
  field: string[];
  tolerance?: Tolerance;
}

/** A table that should hold messages, and which of its columns must equal which part of them. */
export interface Place {
  role: "table" | "quarantine";
  name: string;
  columns: ResultColumn[];
  fields: ComparedColumn[];
  payload?: ResultColumn;
  /** It has a position or a key. A quarantine table may have only the payload. */
  position?: { partition: ResultColumn; offset: ResultColumn };
  key: ComparedColumn[];
  topic?: ResultColumn;
  /** The columns that nothing in the messages explains. */
  others: ResultColumn[];
}

const PREFIXES = ["kafka_", "_", ""];
const KAFKAS_OWN = /^(key|topic|timestamp|headers)$/i;

export async function placeOf(
  query: Query,
  role: Place["role"],
  name: string,
  sent: string[],
  choices: ColumnChoices & { publishedKey?: string[] },
): Promise<Place> {
  const { columns } = await query(`from ${sqlName(name)} limit 0`);
  const isTable = role === "table";
  const sentFields = sent.map((field) => ({ name: field }));
  // The options are about the table. A quarantine table follows them where it can.
  const named = (column: string, option: string) =>
    isTable ? columnNamed(columns, column, option, name) : findColumn(columns, column);
  const chosen = new Map(
    Object.entries(choices.columns ?? {}).map(([column, field]) => [named(column, "columns"), field]),
  );
  const ignored = (choices.ignore ?? []).map((each) =>
    findColumn(sentFields, pathOf(each, sent)[0] ?? "") ? findColumn(columns, each) : named(each, "ignore"),
  );
  const { partition, offset, topic } = positionColumns(columns, sentFields, choices, named);
  const free = columns.filter((column) => ![partition, offset, topic, ...ignored].includes(column));
  const payload = choices.payload
    ? findColumn(free, choices.payload)
    : await findPayload(
        query,
        name,
        free.filter((each) => !chosen.has(each)),
        sentFields,
      );
  if (payload && !/^(VARCHAR|BLOB)$/.test(payload.type)) {
    throw new UsageError(
      "bad-payload",
      `${name}.${payload.name} is of the type ${payload.type}, and a payload is text or bytes.`,
    );
  }
  const paired = free.flatMap((column): ComparedColumn[] => {
    const field = chosen.get(column);
    if (field !== undefined) return [{ ...column, field: pathOf(field, sent) }];
    const namesake = column === payload ? undefined : findColumn(sentFields, column.name);
    return namesake ? [{ ...column, field: [namesake.name] }] : [];
  });
  // Where a message is kept whole and nothing else is taken from it, `key` and `timestamp` are Kafka's.
  const isRaw =
    payload?.name === "value" && chosen.size === 0 && paired.every((column) => KAFKAS_OWN.test(column.name));
  const tolerances = isTable && sent.length > 0 ? tolerancesOf(choices.tolerance, paired) : [];
  const fields = isRaw ? [] : paired.map((column, index) => ({ ...column, tolerance: tolerances[index] }));
  const position = partition && offset && !(isTable && choices.key) ? { partition, offset } : undefined;
  const key =
    position || (payload && !isTable) || sent.length === 0
      ? []
      : keyOf(name, columns, fields, choices.key ?? choices.publishedKey);
  const others = free.filter((column) => column !== payload && !findColumn(fields, column.name));
  // Quarantine is judged by the message that it keeps. Its fields may be null, which is why it is there.
  return { role, name, columns, fields: isTable ? fields : payload ? [] : key, payload, position, key, topic, others };
}

function positionColumns(
  columns: ResultColumn[],
  sentFields: { name: string }[],
  { position, key }: ColumnChoices,
  named: (column: string, option: string) => ResultColumn | undefined,
): Partial<Record<"partition" | "offset" | "topic", ResultColumn>> {
  const usual = (part: string) => PREFIXES.map((prefix) => findColumn(columns, prefix + part)).find(Boolean);
  // A column with the name of a message's field is that field, unless it is needed as the position.
  const unlessSent = (column?: ResultColumn) => (column && findColumn(sentFields, column.name) ? undefined : column);
  const part = (name: "partition" | "offset") =>
    (position && named(position[name], "position")) ?? (key ? unlessSent(usual(name)) : usual(name));
  return {
    partition: part("partition"),
    offset: part("offset"),
    topic: position?.topic ? named(position.topic, "position") : unlessSent(usual("topic")),
  };
}

/** A column that has the name of a message's field may be that field, or the whole message. Its content tells. */
async function findPayload(
  query: Query,
  table: string,
  columns: ResultColumn[],
  sentFields: { name: string }[],
): Promise<ResultColumn | undefined> {
  for (const column of columns.filter(
    ({ name, type }) => /^(payload|value)$/.test(name) && /^(VARCHAR|BLOB)$/.test(type),
  )) {
    if (!findColumn(sentFields, column.name)) return column;
    const { rows } = await query(
      `select ${sqlName(column.name)} as held from ${sqlName(table)} where held is not null limit 1`,
    );
    const held = jsonCell(String(rows[0]?.[0]));
    if (held instanceof Members && held.find(column.name) !== undefined) return column;
  }
  return undefined;
}

function keyOf(table: string, columns: ResultColumn[], fields: ComparedColumn[], key?: string[]): ComparedColumn[] {
  if (!key) {
    const missing = findColumn(columns, "partition") ? "offset" : "partition";
    throw new UsageError(
      "missing-column",
      `${table} has no column "${missing}". It has: ${listed(columns.map(({ name }) => name))}.`,
      {
        hint: "Name the column that identifies a message under `key`, or those with Kafka's partition and offset under `position`.",
      },
    );
  }
  return key.map((name) => {
    const found = findColumn(fields, name) ?? fields.find(({ field }) => field.join(".") === name);
    if (found) return found;
    throw new UsageError(
      "unpaired-key",
      `The key ${columnNamed(columns, name, "key", table).name} is paired with no field of the messages.`,
      {
        hint: "Pair it under `columns`, and do not ignore it.",
      },
    );
  });
}

export function pathOf(field: string, sentFields: string[]): string[] {
  if (sentFields.includes(field)) return [field];
  const path = field.split(".");
  // Lineage calls a message's field `value.<field>`, so that spelling is taken too.
  return path[0] === "value" && path.length > 1 && !sentFields.includes("value") ? path.slice(1) : path;
}
