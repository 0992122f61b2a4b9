import { type ReactNode, useState } from "react";
import { figure } from "../../scenario/report/wording.js";

interface Props<Row> {
  /** Left out for a table that needs no heading. */
  head?: string[];
  rows: Row[];
  cells(row: Row): ReactNode[];
  /** For rows that move while one of them is unfolded. */
  keyOf?(row: Row): string;
  empty?: string;
  className?: string;
  pageSize?: number;
}

/** Left whole, it would push the cells after it out of view. */
const LONG_WORD = /\S{30}/;

/** Draws a page of rows at first, so that thousands cost no more than a few. */
export function Table<Row>({ head, rows, cells, keyOf, empty = "None.", className = "", pageSize = 100 }: Props<Row>) {
  const [shown, setShown] = useState(pageSize);
  if (rows.length === 0) return <p className="note">{empty}</p>;
  return (
    <div className={`table ${className}`}>
      <table>
        <thead>{head && <Line cells={head} as="th" />}</thead>
        <tbody>
          {[...rows.slice(0, shown).entries()].map(([position, row]) => (
            <Line key={keyOf?.(row) ?? position} cells={cells(row)} as="td" />
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button type="button" className="more" onClick={() => setShown(shown + 5 * pageSize)}>
          Show more of {figure(rows.length)}
        </button>
      )}
    </div>
  );
}

function Line({ cells, as: Tag }: { cells: ReactNode[]; as: "th" | "td" }) {
  return (
    <tr>
      {[...cells.entries()].map(([position, cell]) => (
        <Tag key={position} className={typeof cell === "string" && LONG_WORD.test(cell) ? "wraps" : undefined}>
          {cell}
        </Tag>
      ))}
    </tr>
  );
}
