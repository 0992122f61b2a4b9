import type { Query } from "../datasets/query/lake-reader.js";
import type { Edge } from "../lineage/model.js";

/** A query for each revision's rows, with `c0`, `c1` and so on as the cells to compare. */
export type SideQueries = Record<"before" | "after", string>;

/** The positions of its columns. */
type Key = number[];

const KEY_CANDIDATES = 8;

export function isIdName(column: string): boolean {
  return /(^|_)(id|key)$|Id$/.test(column);
}

/** The columns of a dataset that come from nothing but grouping keys, of its own job or of one further up. */
export function groupingColumns(edges: Edge[], dataset: string, below: string[] = []): string[] {
  const isKey = new Map<string, boolean>();
  for (const { from, columns, indirect } of edges.filter(({ to }) => to === dataset)) {
    const own = indirect.filter(({ role }) => role === "group_by").map((input) => input.from);
    const keys = own.length > 0 || below.includes(from) ? own : groupingColumns(edges, from, [...below, dataset]);
    // A column of constants, picked by `when`, has only the inputs of its conditions.
    const picked = indirect.filter(({ role, to }) => role === "conditional" && !columns.some((each) => each.to === to));
    for (const { from: source, to } of [...columns, ...picked])
      if (to) isKey.set(to, (isKey.get(to) ?? true) && keys.includes(source));
  }
  return [...isKey].flatMap(([column, holds]) => (holds ? column : []));
}

/** Columns that tell the rows apart on both sides: grouping keys, or else ids, or else the leading columns. */
export async function inferKey(query: Query, sides: SideQueries, names: string[], grouping: string[]): Promise<Key> {
  const all = [...names.keys()];
  const ids = all.filter((index) => isIdName(names[index] ?? ""));
  const likeliest = [...new Set([...ids, ...all])].slice(0, KEY_CANDIDATES);
  const alone = (indexes: number[]) => indexes.slice(0, KEY_CANDIDATES).map((index) => [index]);

  const isGrouping = (name = "") =>
    grouping.some((key) => `${key}.`.toLowerCase().startsWith(`${name}.`.toLowerCase()));
  const grouped = all.filter((index) => isGrouping(names[index]));
  // `distinct()` groups by every column, and a total may be one of a grouping key, so a part of them may pair more rows.
  const parts = [...prefixesOf(grouped).reverse(), ...alone(ids.filter((index) => grouped.includes(index)))];
  const byLineage = await pairingMost(query, sides, parts);
  if (byLineage && (byLineage.length < all.length || all.length === 1)) return byLineage;

  for (const key of alone(likeliest.filter((index) => index === 0 || ids.includes(index))))
    if (await isUnique(query, sides, key)) return key;
  const pairs = likeliest.flatMap((first, at) => likeliest.slice(at + 1, 4).map((second) => [first, second]));
  const leading = prefixesOf(all.slice(0, Math.min(KEY_CANDIDATES, all.length - 1))).slice(2);
  // A guess that pairs no row has most likely taken in the very column that changed.
  return (await pairingMost(query, sides, [...pairs, ...leading, ...alone(likeliest)], 1)) ?? [];
}

export async function isUnique(query: Query, sides: SideQueries, key: Key): Promise<boolean> {
  for (const side of Object.values(sides)) {
    const { rows } = await query(`select 1 from (${side}) group by ${cellsOf(key)} having count(*) > 1 limit 1`);
    if (rows.length > 0) return false;
  }
  return true;
}

/** The first of the unique keys that pair the most rows. A measure is often unique too, but pairs no row in which it changed. */
async function pairingMost(query: Query, sides: SideQueries, candidates: Key[], least = 0): Promise<Key | undefined> {
  const countOf = async (rows: string) => Number((await query(`select count(*) from (${rows})`)).rows[0]?.[0]);
  const possible = Math.min(await countOf(sides.before), await countOf(sides.after));
  let best: { key: Key; paired: number } | undefined;
  for (const key of candidates) {
    if (best?.paired === possible) break;
    if (!(await isUnique(query, sides, key))) continue;
    const cells = cellsOf(key);
    const paired = await countOf(
      `select ${cells} from (${sides.before}) intersect select ${cells} from (${sides.after})`,
    );
    if (!best || paired > best.paired) best = { key, paired };
  }
  return best && best.paired >= Math.min(least, possible) ? best.key : undefined;
}

/** Shortest first. */
function prefixesOf(key: Key): Key[] {
  return key.map((_, index) => key.slice(0, index + 1));
}

function cellsOf(key: Key): string {
  return key.map((index) => `c${index}`).join(", ");
}
