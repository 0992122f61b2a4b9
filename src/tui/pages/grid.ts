import { type QueryResult, showEscaped, showValue } from "../../datasets/query/values.js";
import { oneLine, widest } from "../../lineage/draw/text.js";
import { fitted, type Row, rowWidth, type Span, span } from "../row.js";
import type { Drawing } from "./page.js";

const [WIDEST_COLUMN, WIDEST_TYPE, LONGEST_CELL] = [32, 13, 500];
const GAP = 2;
const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\))$/;

/** A result as columns under their names and types. Those that do not fit are scrolled to. */
export class Grid {
  readonly cells: string[][];
  readonly #widths: number[];
  #first = 0;
  #showsLast = false;

  constructor(private readonly result: QueryResult) {
    const text = (value: unknown) => showEscaped(showValue(value).slice(0, LONGEST_CELL));
    this.cells = result.rows.map((row) => row.map((value) => (value === null ? "NULL" : text(value))));
    this.#widths = result.columns.map(({ name, type }, column) =>
      widest([oneLine(name), type.slice(0, WIDEST_TYPE), ...this.cells.map((row) => row[column] ?? "")]),
    );
  }

  scroll(by: number): void {
    if (by < 0 || !this.#showsLast) this.#first = Math.max(0, this.#first + by);
  }

  /** Two rows of headings, and then the rows at these places. */
  draw(places: number[], width: number): Drawing {
    const { columns, rows } = this.result;
    const shown = this.#fit(width);
    const last = this.#first + shown.length;
    this.#showsLast = last >= columns.length;
    const rowOf = (cell: (column: number) => Span): Row =>
      shown.flatMap((room, index) => {
        const column = this.#first + index;
        const text = fitted([cell(column)], room);
        const padding = span(" ".repeat(room - rowWidth(text)));
        const aligned = NUMERIC.test(columns[column]?.type ?? "") ? [padding, ...text] : [...text, padding];
        return index > 0 ? [span(" ".repeat(GAP)), ...aligned] : aligned;
      });
    const cellAt = (place: number, column: number) =>
      span(this.cells[place]?.[column] ?? "", rows[place]?.[column] === null ? "quiet" : undefined);
    return {
      rows: [
        rowOf((column) => span(columns[column]?.name ?? "", "heading")),
        rowOf((column) => span(columns[column]?.type.toLowerCase() ?? "", "quiet")),
        ...places.map((place) => rowOf((column) => cellAt(place, column))),
      ],
      ...(shown.length < columns.length && { position: `columns ${this.#first + 1}–${last} of ${columns.length}` }),
    };
  }

  /** The widths of as many whole columns as fit. Room that is left over goes to those that were cut. */
  #fit(width: number): number[] {
    const wanted = this.#widths.slice(this.#first);
    const given: number[] = [];
    let left = width + GAP;
    for (const each of wanted.map((whole) => Math.min(whole, WIDEST_COLUMN, width))) {
      if (each + GAP > left) break;
      given.push(each);
      left -= each + GAP;
    }
    return given.map((each, index) => {
      const more = Math.min(left, (wanted[index] ?? each) - each);
      left -= more;
      return each + more;
    });
  }
}
