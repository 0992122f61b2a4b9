import type { Query } from "../../../datasets/query/lake-reader.js";
import { rowObjects } from "../../../datasets/query/values.js";
import { sqlName } from "../../../datasets/sql-text.js";
import { counted, figure, listed } from "../../report/wording.js";
import type { Finding } from "../../result.js";
import { EXAMPLES, findingOf } from "../evidence.js";

/** Two queries must give the same rows, each as many times. Columns pair by name if they can, or else by place. */
export async function judgeSameRows(query: Query, actualSql: string, expectedSql: string): Promise<Finding> {
  const actual = (await query(actualSql, { asView: "actual_rows" })).columns;
  const expected = (await query(expectedSql, { asView: "expected_rows" })).columns;
  const names = actual.map(({ name }) => name);
  const expectedNames = expected.map(({ name }) => name);
  if (names.length !== expectedNames.length) {
    return {
      verdict: "fail",
      expected: `the columns ${listed(expectedNames)}`,
      actual: `the columns ${listed(names)}`,
    };
  }
  const columns = names.map(sqlName).join(", ");
  const byName = names.every((name) => expectedNames.includes(name));
  await query(`create or replace temp table differences as
    select * from (
      select ${columns}, count(*) filter (lab_side = 1) as lab_actual, count(*) filter (lab_side = 2) as lab_expected
      from (select ${columns}, 1 as lab_side from actual_rows union all select ${byName ? columns : "*"}, 2 from expected_rows)
      group by ${columns}
    ) where lab_actual <> lab_expected`);
  const { rows } = await query(`select (select count(*) from actual_rows),
    coalesce(sum(greatest(lab_expected - lab_actual, 0)), 0), coalesce(sum(greatest(lab_actual - lab_expected, 0)), 0)
    from differences`);
  const [count = 0, missing = 0, unexpected = 0] = (rows[0] ?? []).map(Number);

  // Sorted together, a changed row shows as two neighbouring lines.
  const sample = await query(`select ${columns}, lab_actual > lab_expected as lab_unexpected from differences
    order by all limit ${2 * EXAMPLES}`);
  await query("drop table differences");
  const evidence = rowObjects(sample).map(
    ({ lab_unexpected, ...row }) => `${lab_unexpected ? "unexpected:" : "missing:   "} ${JSON.stringify(row)}`,
  );
  const differing = evidence.length > 0 ? `: ${figure(missing)} missing, ${figure(unexpected)} unexpected` : "";
  const expectedCount = counted(count + missing - unexpected, "row");
  return findingOf(`the other query's ${expectedCount}`, `${counted(count, "row")}${differing}`, evidence);
}
