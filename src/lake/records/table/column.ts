import type { DecimalMark } from "../options.js";
import { mistakeAt, type Notify, quoted } from "../record.js";
import { numberJson } from "./numbers.js";

/** Gives a cell's JSON text. */
export type CellWriter = (cell: string) => string;

interface Sighting {
  line: number;
  text: string;
}

const BOOLEAN = /^(true|false)$/i;
const NO_VALUE = /^(null|none|nan|#?n\/?a|\\N|-)$/i;
/** How spreadsheets are made to keep leading zeros. */
const TEXT_FORMULA = /^="([^"]*)"$/;
/** Digits that are not a quantity: 007, 192.168.100.200, 612 345 678. */
const CODE = /^0\d+$|^\d{1,3}(\.\d{3}){3}$|^\d{3}( \d{3}){2,}$/;

export const writeText: CellWriter = (cell) =>
  cell === "" ? "null" : JSON.stringify(cell.replace(TEXT_FORMULA, "$1"));

/** Sees all of a column's values before it settles their type, so that one column never changes type halfway. */
export class Column {
  filled = 0;
  #numbers = 0;
  #booleans = 0;
  #absent = 0;
  #hasFraction = false;
  #hasCode = false;
  /** The first value of each sort. `point` and `comma` are numbers only with that decimal mark; `either` differs by it. */
  readonly #first: Partial<Record<DecimalMark | "either" | "text", Sighting>> = {};

  constructor(readonly name: string) {}

  see(cell: string, line: number): void {
    const text = cell.trim();
    if (text === "") return;
    this.filled++;
    if (this.#hasCode) return;
    const [point, comma] = [numberJson(text, "point"), numberJson(text, "comma")];
    if (CODE.test(text)) this.#hasCode = true;
    else if (point !== undefined || comma !== undefined) {
      this.#numbers++;
      if (point === comma) return;
      this.#hasFraction = true;
      this.#first[point === undefined ? "comma" : comma === undefined ? "point" : "either"] ??= { line, text };
    } else if (NO_VALUE.test(text)) this.#absent++;
    else {
      if (BOOLEAN.test(text)) this.#booleans++;
      this.#first.text ??= { line, text };
    }
  }

  /** The decimal marks that this column's numbers prove. */
  get marks(): DecimalMark[] {
    return this.#isNumeric ? (["point", "comma"] as const).filter((mark) => this.#first[mark]) : [];
  }

  /** `chosen` is the user's decimal mark. `implied` is the one that the rest of the file points to. */
  writer(path: string, decimal: { chosen?: DecimalMark; implied?: DecimalMark }, notify: Notify): CellWriter {
    if (this.#booleans > 0 && this.#booleans === this.filled) return (cell) => cell.trim().toLowerCase() || "null";
    if (!this.#isNumeric) return writeText;

    const mark = this.#decimalMark(path, decimal.chosen ?? this.marks[0] ?? decimal.implied);
    const stray = this.#first.text;
    if (stray)
      notify(`${path}, line ${stray.line}: ${quoted(stray.text)} in ${this.name} is not a number, and stays text.`);
    return (cell) => {
      const text = cell.trim();
      return numberJson(text, mark) ?? (text === "" || NO_VALUE.test(text) ? "null" : writeText(cell));
    };
  }

  /** Whole numbers among text are ids. Fractions among a little text are amounts, some of them dirty. */
  get #isNumeric(): boolean {
    if (this.#hasCode || this.#numbers === 0) return false;
    const texts = this.filled - this.#numbers - this.#absent;
    return texts === 0 || (this.#hasFraction && this.#numbers > texts);
  }

  #decimalMark(path: string, mark: DecimalMark | undefined): DecimalMark {
    const asText = `--text ${this.name} keeps the column as text`;
    const contrary = mark && this.#first[mark === "point" ? "comma" : "point"];
    if (contrary) {
      const problem = `${quoted(contrary.text)} in ${this.name} is not a number with a decimal ${mark}, as the others are.`;
      throw mistakeAt(path, contrary.line, problem, `Write them all one way, or ${asText}.`);
    }
    const doubtful = this.#first.either;
    if (mark || !doubtful) return mark ?? "point";
    const [point, comma] = [numberJson(doubtful.text, "point"), numberJson(doubtful.text, "comma")];
    const problem = `${quoted(doubtful.text)} in ${this.name} could be ${point} or ${comma}.`;
    const hint = `Say which with --decimal point or --decimal comma (decimal: in a scenario); ${asText}.`;
    throw mistakeAt(path, doubtful.line, problem, hint);
  }
}
