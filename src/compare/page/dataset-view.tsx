import type { Value } from "../../datasets/query/values.js";
import { Grid } from "../../scenario/report/page/parts.js";
import { counted, figure } from "../../scenario/report/wording.js";
import type { TableDiff } from "../tables.js";
import { ChangedCell, PlainCell } from "./changed-cell.js";

export function DatasetView({ diff }: { diff: TableDiff }) {
  const { name, added, removed, changed, examples, key } = diff;
  return (
    <section className="panel" aria-label={name}>
      <h3>
        {name}{" "}
        <span className="quiet">{`${counted(added, "row")} added, ${figure(removed)} removed, ${figure(changed)} changed`}</span>
      </h3>
      <ChangedCells diff={diff} />
      <WholeRows change="added" count={added} rows={examples.added} />
      <WholeRows change="removed" count={removed} rows={examples.removed} />
      {key.length === 0 && added > 0 && removed > 0 && (
        <p className="quiet">
          The rows have no key, so a changed row counts as removed and as added. Name a key with --key.
        </p>
      )}
      <Columns diff={diff} />
    </section>
  );
}

/** A row for each example's key, and a column for each column that changed. */
function ChangedCells({ diff: { columns, changed, key } }: { diff: TableDiff }) {
  if (columns.length === 0) return null;
  const keys = [...new Set(columns.flatMap(({ examples }) => examples.map((example) => example.key)))];
  const rows = keys.map((rowKey) => ({
    cells: [
      rowKey,
      ...columns.map(({ name, changed: count, examples }) => {
        const example = examples.find((each) => each.key === rowKey);
        if (example) return <ChangedCell key={name} before={example.before} after={example.after} />;
        // Only a few examples are kept of each column, so a cell that has none may have changed all the same.
        return (
          <i key={name} className="quiet">
            {count > examples.length ? "not sampled" : "same"}
          </i>
        );
      }),
    ],
  }));
  const head = columns.map((column) => `${column.name} (${counted(column.changed, "row")})`);
  return (
    <>
      <h4>
        Changed cells <span className="quiet">{`${shownOf(keys.length, changed)}, paired by ${key.join(", ")}`}</span>
      </h4>
      <Grid className="values" head={["Row", ...head]} rows={rows} />
    </>
  );
}

interface WholeRowsProps {
  change: "added" | "removed";
  count: number;
  rows: Record<string, Value>[];
}

function WholeRows({ change, count, rows }: WholeRowsProps) {
  if (count === 0) return null;
  const names = Object.keys(rows[0] ?? {});
  return (
    <>
      <h4>
        {change === "added" ? "Added" : "Removed"} <span className="quiet">{shownOf(rows.length, count)}</span>
      </h4>
      {rows.length > 0 && (
        <Grid
          className="values"
          head={names}
          rows={rows.map((row) => ({
            className: change,
            cells: names.map((name) => <PlainCell key={name} value={row[name] ?? null} />),
          }))}
        />
      )}
    </>
  );
}

function Columns({ diff: { schema, totals } }: { diff: TableDiff }) {
  const rows = [
    ...totals.map(({ name, before, after }) => [name, "sum", replaced(before, after)]),
    ...schema.retyped.map(({ name, before, after }) => [name, "type", replaced(before, after)]),
    ...schema.added.map((name) => [name, "column", <ins key="new">new</ins>]),
    ...schema.removed.map((name) => [name, "column", <del key="gone">gone</del>]),
  ];
  if (rows.length === 0) return null;
  return (
    <>
      <h4>Sums and schema</h4>
      <Grid className="values" rows={rows.map((cells) => ({ cells }))} />
    </>
  );
}

function replaced(before: string | null, after: string | null) {
  return (
    <>
      <del>{before ?? "no value"}</del> → <ins>{after ?? "no value"}</ins>
    </>
  );
}

function shownOf(shown: number, count: number): string {
  return `${shown < count ? `${figure(shown)} of ` : ""}${counted(count, "row")}`;
}
