// Rows that a job filters out or aggregates are not reported as lost, so only what passes through is judged.

import { traitsOf } from "../../datasets/kinds/traits.js";
import { sqlName, sqlString } from "../../datasets/sql-text.js";
import { fieldOf } from "../events.js";
import type { FieldColumn } from "../provenance.js";
import { type RuleCheck, skipped } from "../rules/define.js";
import type { NamedOutput, Planning } from "../trials/define.js";
import { keyOf, validEventsOf } from "./event-keys.js";

/** After these operators alone, each event is still one row or none. */
const DROPPING = [
  "Filter",
  "GlobalLimit",
  "LocalLimit",
  "Sample",
  "Deduplicate",
  "DeduplicateWithinWatermark",
  "Distinct",
];
const PLAIN = [
  "Project",
  "SubqueryAlias",
  "View",
  "Sort",
  "Repartition",
  "RepartitionByExpression",
  "EventTimeWatermark",
  "ResolvedHint",
  "CollectMetrics",
];
const LEDGER_RULES = ["lost", "duplicated", "changed"] as const;

/** How an output's rows pair with the events, where each event is meant to have one row or none. */
export interface Pairing {
  key: FieldColumn;
  mayDrop: boolean;
  /** Several topics fill it, which are sent events with the same keys, or it is a topic itself. */
  isCountedByKey: boolean;
}

/** A text is the reason why they do not pair. */
export function pairingOf(output: NamedOutput, { traffic }: Planning): Pairing | string {
  const { unchanged, operators, hasDistinctRows, roles, rows } = output;
  const key = keyOf(output, traffic);
  const source = traffic.find(({ topic }) => topic === key?.topic);
  if (!key || !source) return "no column holds a field that identifies each event";
  if (
    (hasDistinctRows && rows > traffic.flatMap(({ valid }) => valid.flat()).length) ||
    operators.some((operator) => !PLAIN.includes(operator) && !DROPPING.includes(operator)) ||
    roles.some((role) => role !== "filter") ||
    (source.avro && !source.avro.framed)
  )
    return "its rows are joined, grouped or split, so they need not be one per event";
  return {
    key,
    mayDrop: operators.some((operator) => DROPPING.includes(operator)) || roles.length > 0,
    isCountedByKey:
      traitsOf(output).holdsMessages ||
      unchanged.some(({ column, topic }) => column === key.column && topic !== key.topic),
  };
}

/** One ledger judges three rules. `more` gives the rule's checks of its own. */
export function rowPerEventChecks(
  rule: (typeof LEDGER_RULES)[number],
  output: NamedOutput,
  planning: Planning,
  more: (pairing: Pairing) => RuleCheck[] = () => [],
): RuleCheck[] {
  const { name, unchanged, columns, ignored } = output;
  const title = `${name} holds each event once, unchanged`;
  if (output.rows === 0 || planning.traffic.length === 0) return [];
  const pairing = pairingOf(output, planning);
  if (typeof pairing === "string") return [skipped(title, pairing)];
  const { key, mayDrop, isCountedByKey } = pairing;
  if (isCountedByKey) return more(pairing);
  // A sample may lack a field of the job's schema.
  const events = validEventsOf(key.topic, planning.traffic);
  const own = unchanged.filter(
    ({ topic, field }) => topic === key.topic && events.some((event) => fieldOf(event, field) !== undefined),
  );
  const accept = LEDGER_RULES.filter((each) => ignored.includes(each));
  const ledger = {
    topic: planning.topicName(key.topic),
    table: name,
    key: key.column,
    ...(mayDrop && { mayDrop }),
    ...(accept.length > 0 && { accept }),
    columns: Object.fromEntries(own.map(({ column, field }) => [column, field])),
    ignore: columns.filter((column) => !own.some((each) => each.column.toLowerCase() === column.toLowerCase())),
  };
  // A row that was never sent has a changed key.
  const fits = (counts: Record<string, number>) => rule === "changed" || Boolean(counts[rule]);
  return [{ name: title, expect: { ledger }, fits }, ...more(pairing)];
}

/** A ledger is about one topic, and pairs messages by the keys that they were sent with. This expects no key whose rows compare so with its events. */
export function countByKey(
  { name, unchanged }: NamedOutput,
  { key: { column } }: Pairing,
  { traffic }: Planning,
  comparison: "<" | ">",
): RuleCheck["expect"] {
  const keys = unchanged
    .filter((each) => each.column === column)
    .flatMap(({ topic, field }) => validEventsOf(topic, traffic).map((event) => String(fieldOf(event, field))));
  const sent = `select key, count(*) as events from unnest([${keys.map(sqlString)}]) as sent(key) group by key`;
  const stored = `select ${sqlName(column)}::varchar as key, count(*) as kept from valid.${sqlName(name)} group by 1`;
  const counts = `select key, events, coalesce(kept, 0) as "rows" from (${sent}) left join (${stored}) using (key)`;
  return { sql: `from (${counts}) where "rows" ${comparison} events order by key`, rows: [] };
}
