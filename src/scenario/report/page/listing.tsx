import { Fragment, type ReactNode } from "react";

export interface ListedLine {
  number: number;
  text: string;
  className?: string;
  /** Lines of the file are left out above it. */
  followsGap?: boolean;
  /** A short text between its number and its code. */
  sign?: string;
  below?: ReactNode;
}

/** Some lines of one of the user's files. */
export function Listing({ file, lines }: { file: string; lines: ListedLine[] }) {
  return (
    <figure className="listing" aria-label={`Code of ${file}`}>
      <figcaption>{file}</figcaption>
      {[...lines.entries()].map(([position, { number, text, className = "", followsGap, sign, below }]) => (
        <Fragment key={position}>
          {followsGap && <div className="gap">⋮</div>}
          <div className={`line ${className}`}>
            <span>{number}</span>
            <b>{sign}</b>
            <code>{text}</code>
          </div>
          {below}
        </Fragment>
      ))}
    </figure>
  );
}
