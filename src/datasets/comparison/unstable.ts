import type { Query } from "../query/lake-reader.js";
import type { Value } from "../query/values.js";
import { rowObjects } from "../query/values.js";
import { sqlName } from "../sql-text.js";
import { asText } from "./cell.js";

/**
 * The columns that differ between two tables which the same code made of the same input, such as the clock's. Undefined
 * if their rows differ in number, so that nothing of them can be compared.
 */
export async function unstableColumns(query: Query, first: string, second: string): Promise<string[] | undefined> {
  const digests: Record<string, Value>[] = [];
  for (const table of [first, second]) {
    const { columns } = await query(`from ${table} limit 0`);
    const sums = columns.map(
      ({ name, type }) => `sum(hash(${asText([{ sql: sqlName(name), type }])})) as ${sqlName(name)}`,
    );
    digests.push(...rowObjects(await query(`select count(*) as "lab$rows", ${sums} from ${table}`)));
  }
  const [a = {}, b = {}] = digests;
  const unstable = Object.keys(a).filter((name) => a[name] !== b[name]);
  return unstable.includes("lab$rows") ? undefined : unstable;
}
