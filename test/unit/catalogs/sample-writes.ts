import type { JobSettings, Write } from "../../../src/catalogs/sink.js";
import type { DatasetNode, Edge, JobRun } from "../../../src/lineage/model.js";
import { at, edge, runEvent } from "../lineage/sample-events.js";

export function dataset(
  name: string,
  kind: DatasetNode["kind"],
  [namespace, physicalName]: [string, string],
  columns: Record<string, string>,
): DatasetNode {
  return {
    name,
    kind,
    physical: { namespace, name: physicalName },
    columns: Object.entries(columns).map(([column, type]) => ({ name: column, type })),
    schemaVersions: [],
  };
}

interface WriteOptions extends Partial<JobRun> {
  second?: number;
  settings?: JobSettings;
}

/** A write of the last of `datasets`. */
export function write(datasets: DatasetNode[], edges: Edge[], options: WriteOptions = {}): Write {
  const { second = 10, settings = {}, run = "r1", job = edges[0]?.job ?? "job", ...rest } = options;
  const names = datasets.map(({ name }) => name);
  const jobRun: JobRun = {
    ...{ id: crypto.randomUUID(), job, run, state: "completed", startedAt: at(second - 1), endedAt: at(second) },
    ...{ inputs: names.slice(0, -1), outputs: names.slice(-1), ...rest },
  };
  return {
    jobRun,
    datasets,
    edges,
    overwritten: [],
    settings,
    events: [runEvent({ lab: { run, job, submission: `${run}-${job}` } })],
  };
}

/** The datasets of one run. Their places hold its id, and their names do not. */
export function datasetsOf(run = "r1", rawColumns: Record<string, string> = { id: "string", amount: "decimal(12,2)" }) {
  const fields = { value: "binary", "value.id": "string", "value.amount": "decimal(12,2)", offset: "long" };
  return {
    topic: dataset("orders", "topic", ["kafka://127.0.0.1:9092", `${run}.orders`], fields),
    raw: dataset("raw", "delta", ["s3://raw-data-bucket", `${run}/raw`], rawColumns),
    lookup: dataset("lookup", "postgres", ["postgres://127.0.0.1:5432", `main_db.${run}.lookup`], { kind: "text" }),
    curated: dataset("curated", "iceberg", ["s3://curated-data-bucket", `${run}/c`], {
      total: "double",
      kind: "string",
    }),
    labels: dataset("labels", "files", ["s3://ml-features-bucket", `${run}/labels`], { is_fraud: "boolean" }),
    model: dataset("model", "model", ["s3://ml-features-bucket", `${run}/model`], { total: "double", kind: "string" }),
  };
}

export function streamWrite(options: WriteOptions = {}, rawColumns?: Record<string, string>): Write {
  const { topic, raw } = datasetsOf(options.run, rawColumns);
  const mappings = raw.columns.map(({ name }) => `value.${name}>${name}`).join(" ");
  return write([topic, raw], [edge("orders", "raw", mappings, "stream")], options);
}

/** A stream, a join and a model's training: every kind of dataset. */
export function lakehouseWrites(run = "r1", second = 10): Write[] {
  const { raw, lookup, curated, labels, model } = datasetsOf(run);
  const joined = [
    edge("raw", "curated", "amount>total id:JOIN", "batch"),
    edge("lookup", "curated", "kind>kind", "batch"),
  ];
  const trained = [edge("curated", "model", "total>total", "ml"), edge("labels", "model", "is_fraud>is_fraud", "ml")];
  return [
    streamWrite({ run, second }),
    write([raw, lookup, curated], joined, { run, second: second + 1 }),
    write([curated, labels, model], trained, { run, second: second + 2 }),
  ];
}

export function viewWrite(): Write {
  const place = (name: string): [string, string] => ["mssql://dw:1433", `Sales.dbo.${name}`];
  const table = dataset("mssql://dw:1433/Sales.dbo.Orders", "table", place("Orders"), { Total: "nvarchar(20)" });
  const sql = "create view Totals as select Total from Orders";
  const view = { ...dataset("mssql://dw:1433/Sales.dbo.Totals", "view", place("Totals"), { Total: "money" }), sql };
  const parsed: Edge = { ...edge(table.name, view.name, "Total>Total", "Totals"), knownBy: "parsed-definition", sql };
  return { ...write([table, view], [parsed]), events: [] };
}

/** Names and types that the servers are particular about. */
export function awkwardWrite(): Write {
  const columns = {
    ...{ 'say "hi"': "varchar(10)", "a::b": "varchar", ["n".repeat(300)]: "binary", größe: "decimal(38,0)" },
    ...{ list: "array<struct<a:int>>", pairs: "map<string,int>", s: "struct", "s.x": "integer", bare: "struct<>" },
    ...{ when: "timestamp_ntz", odd: "void", code: "char(3)" },
  };
  const from = dataset("kafka://far:9092/in.v1", "topic", ["kafka://far:9092", "in.v1"], columns);
  const to = dataset("s3://my.bucket/a b/c.d", "delta", ["s3://my.bucket", "a b/c.d"], columns);
  const mappings = Object.keys(columns).map((name) => ({ from: name, to: name }));
  return write([from, to], [{ ...edge(from.name, to.name, "", 'my "job".py/`x`'), columns: mappings }]);
}

/** What read-back asks about one edge of a write. */
export function queryOf({ datasets, edges, jobRun, settings }: Write, index = 0) {
  const { from, to, columns, job } = edges[index]!;
  const named = (wanted: string) => datasets.find(({ name }) => name === wanted)!;
  return { from: named(from), to: named(to), run: jobRun.run!, job, columns, settings };
}
