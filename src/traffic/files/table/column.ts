import type { DecimalMark } from "../options.js";
import { mistakeAt, type Notify, quoted } from "../record.js";
import { Ambiguities } from "./ambiguities.js";
import { numberJson, splitCurrency } from "./numbers.js";

/** Gives a cell's JSON text. */
export type CellWriter = (cell: string) => string;

/** `point` and `comma` are numbers only with that decimal mark; `either` differs by it. */
type Sort = DecimalMark | "either" | "text" | "currency" | "otherCurrency";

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
  #isQuantity = false;
  #hasCode = false;
  #symbol: string | undefined;
  readonly #sums = { point: 0, comma: 0 };
  readonly #first: Partial<Record<Sort, { line: number; text: string }>> = {};
  readonly #ambiguities: Ambiguities;

  constructor(readonly name: string) {
    this.#ambiguities = new Ambiguities(name);
  }

  see(cell: string, line: number): void {
    const text = cell.trim();
    if (text === "") return;
    this.filled++;
    this.#ambiguities.see(text, line);
    this.#hasCode ||= CODE.test(text);
    if (this.#hasCode || this.#seeNumber(text, line)) return;
    if (NO_VALUE.test(text)) this.#absent++;
    else {
      if (BOOLEAN.test(text)) this.#booleans++;
      this.#first.text ??= { line, text };
    }
  }

  /** Whole numbers among text are ids. Fractions among a little text are amounts, some of them dirty. */
  get isNumeric(): boolean {
    if (!this.#isMostlyNumbers || this.#first.otherCurrency) return false;
    return this.#isQuantity || !this.#first.text;
  }

  /** The decimal marks that this column's numbers prove. */
  get marks(): DecimalMark[] {
    return this.isNumeric ? (["point", "comma"] as const).filter((mark) => this.#first[mark]) : [];
  }

  /** Whether the numbers seen so far add up to this cell, to the cent. */
  addsUpTo(cell: string): boolean {
    const { amount } = splitCurrency(cell.trim());
    const isSum = (mark: DecimalMark) => Math.abs(Number(numberJson(amount, mark)) - this.#sums[mark]) < 0.01;
    return this.#numbers > 0 && (isSum("point") || isSum("comma"));
  }

  /** `chosen` is the user's decimal mark. `implied` is the one that the rest of the file points to. */
  writer(path: string, decimal: { chosen?: DecimalMark; implied?: DecimalMark }, notify: Notify): CellWriter {
    if (this.#booleans > 0 && this.#booleans === this.filled) return (cell) => cell.trim().toLowerCase() || "null";
    for (const { line, text, remark } of [...this.#remarks(), ...this.#ambiguities.remarks()]) {
      notify(`${path}, line ${line}: ${quoted(text)} in ${quoted(this.name)} ${remark}.`);
    }
    if (!this.isNumeric) return writeText;

    const mark = this.#decimalMark(path, decimal.chosen ?? this.marks[0] ?? decimal.implied);
    return (cell) => {
      const text = cell.trim();
      const number = numberJson(this.#symbol ? splitCurrency(text).amount : text, mark);
      return number ?? (text === "" || NO_VALUE.test(text) ? "null" : writeText(cell));
    };
  }

  get #isMostlyNumbers(): boolean {
    return !this.#hasCode && 2 * this.#numbers > this.filled - this.#absent;
  }

  #seeNumber(text: string, line: number): boolean {
    const { amount, symbol } = splitCurrency(text);
    const [point, comma] = [numberJson(amount, "point"), numberJson(amount, "comma")];
    if (point === undefined && comma === undefined) return false;
    this.#numbers++;
    this.#sums.point += Number(point);
    this.#sums.comma += Number(comma);
    this.#symbol ??= symbol;
    if (symbol) this.#first[symbol === this.#symbol ? "currency" : "otherCurrency"] ??= { line, text };
    if (point === comma) return true;
    this.#isQuantity = true;
    this.#first[point === undefined ? "comma" : comma === undefined ? "point" : "either"] ??= { line, text: amount };
    return true;
  }

  #remarks() {
    if (!this.#isMostlyNumbers) return [];
    const { text, currency, otherCurrency } = this.#first;
    if (otherCurrency) return [{ ...otherCurrency, remark: "is in a second currency, so the whole column stays text" }];
    const stays = this.isNumeric ? "and stays text" : "so the whole column stays text";
    return [
      ...(text ? [{ ...text, remark: `is not a number, ${stays}` }] : []),
      ...(currency && this.isNumeric
        ? [{ ...currency, remark: "is read without its currency sign; --text keeps it" }]
        : []),
    ];
  }

  #decimalMark(path: string, mark: DecimalMark | undefined): DecimalMark {
    const name = quoted(this.name);
    const asText = `--text ${name} keeps the column as text`;
    const contrary = mark && this.#first[mark === "point" ? "comma" : "point"];
    if (contrary) {
      const problem = `${quoted(contrary.text)} in ${name} is not a number with a decimal ${mark}, as the others are.`;
      throw mistakeAt(path, contrary.line, problem, `Write them all one way, or ${asText}.`);
    }
    const doubtful = this.#first.either;
    if (mark || !doubtful) return mark ?? "point";
    const [point, comma] = [numberJson(doubtful.text, "point"), numberJson(doubtful.text, "comma")];
    const problem = `${quoted(doubtful.text)} in ${name} could be ${point} or ${comma}.`;
    const hint = `Say which with --decimal point or --decimal comma (decimal: in a scenario); ${asText}.`;
    throw mistakeAt(path, doubtful.line, problem, hint);
  }
}
