// The page of an audit or a diff is drawn twice from the same components: in the browser, and into report.html.
// So these hold no state and use nothing of Node. templates/report-page.css has their style.

import type { ReactNode } from "react";

export type Tone = "good" | "bad" | "doubt" | "quiet";

export function Heading({ state, tone, children }: { state: string; tone: Tone; children: ReactNode }) {
  return (
    <h1>
      <span className={`state ${tone}`}>{state}</span> {children}
    </h1>
  );
}

export function Part({ title, children }: { title: string; children: ReactNode }) {
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** Nothing is drawn for no lines. */
export function ListPart({ title, lines }: { title: string; lines: string[] }) {
  if (lines.length === 0) return null;
  return (
    <Part title={title}>
      <ul>
        {[...lines.entries()].map(([position, line]) => (
          <li key={position}>{line}</li>
        ))}
      </ul>
    </Part>
  );
}

export interface GridRow {
  cells: ReactNode[];
  className?: string;
}

export function Grid({ head, rows, className = "" }: { head?: string[]; rows: GridRow[]; className?: string }) {
  return (
    <div className={`grid ${className}`}>
      <table>
        {head && (
          <thead>
            <Cells as="th" cells={head} />
          </thead>
        )}
        <tbody>
          {[...rows.entries()].map(([position, row]) => (
            <Cells key={position} as="td" {...row} />
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Cells({ as: Tag, cells, className }: GridRow & { as: "th" | "td" }) {
  return (
    <tr className={className}>
      {[...cells.entries()].map(([position, cell]) => (
        <Tag key={position}>{cell}</Tag>
      ))}
    </tr>
  );
}
