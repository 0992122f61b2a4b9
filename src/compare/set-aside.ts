import { asText } from "../datasets/comparison/cell.js";
import type { Query } from "../datasets/query/lake-reader.js";
import type { ResultColumn } from "../datasets/query/values.js";
import { sqlName } from "../datasets/sql-text.js";
import { findColumn } from "../scenario/expect/comparison/options.js";
import { fieldList, mayHaveFields } from "./fields.js";

/** What the comparison leaves out of a column. */
export interface SetAside {
  column: string;
  /** Of its fields. */
  paths: string[];
  /** Nothing else is in the column. */
  isWhole: boolean;
}

/** The SQL names of a dataset's copies. */
export type FourRuns = Record<"before" | "after" | "beforeAgain" | "afterAgain", string>;

const RUNS = ["before", "beforeAgain", "after", "afterAgain"] as const;

/**
 * Of the columns that vary between the two runs of the old code, the fields whose differences say nothing of the change.
 *
 * A field may vary in some rows and be steady in others. A value that both runs of one revision give a row, and neither
 * run of the other, speaks for a change. Chance does that too, but twice as often it gives a value to one run of each
 * revision. So a field is set aside only if the first kind of value is no more common than the second.
 */
export async function fieldsToSetAside(query: Query, tables: FourRuns, varying: string[]): Promise<SetAside[]> {
  const columns: ResultColumn[][] = [];
  for (const run of RUNS) columns.push((await query(`from ${tables[run]} limit 0`)).columns);
  const inEachRun = (name: string) => columns.flatMap((own) => findColumn(own, name) ?? []);
  const shared = (columns[0] ?? []).map(({ name }) => name).filter((name) => inEachRun(name).length === RUNS.length);
  const steady = shared
    .filter((name) => !varying.includes(name))
    .map(inEachRun)
    .filter((all) => all.every(({ type }) => type === all[0]?.type));
  const row = `hash(${asText(steady.flatMap(([first]) => (first ? inSql(first) : [])))})`;
  const found: SetAside[] = [];
  for (const name of shared.filter((each) => varying.includes(each))) {
    const own = inEachRun(name);
    const fieldsOf = (column: ResultColumn) =>
      own.some(mayHaveFields) ? `unnest(${fieldList(query, column)})` : `['', ${asText([inSql(column)])}]`;
    const fields = own.map(
      (column, run) =>
        `select ${run} as "lab$run", ${row} as "lab$row", ${fieldsOf(column)} as "lab$field" from ${tables[RUNS[run] ?? "before"]}`,
    );
    const { rows } = await query(`with counted as (
        select "lab$field"[1] as path, ${["old1", "old2", "new1", "new2"].map((count, run) => `count(*) filter ("lab$run" = ${run}) as ${count}`)},
          sign(old1) + sign(old2) as olds, sign(new1) + sign(new2) as news
        from (${fields.join(" union all ")}) group by path, "lab$row", hash("lab$field"[2])
      )
      select path, count(*) over () = 1 from counted group by path
      qualify bool_or(old1 <> old2) and sum(new1 + new2) > 0
        and count(*) filter (olds + news = 2 and olds <> news) <= count(*) filter (olds = 1 and news = 1)
      order by path`);
    const paths = rows.map(([path]) => String(path));
    const column = own[RUNS.indexOf("after")]?.name ?? name;
    if (paths.length > 0) found.push({ column, paths, isWhole: paths[0] === "" && rows[0]?.[1] === true });
  }
  return found;
}

function inSql({ name, type }: ResultColumn): { sql: string; type: string } {
  return { sql: sqlName(name), type };
}
