import type { DecimalMark } from "../options.js";
import { mistakeAt, type Notify, quoted } from "../record.js";
import { Ambiguities } from "./ambiguities.js";
import { numberJson, splitCurrency } from "./numbers.js";

/** Gives a cell's JSON text. */
export type CellWriter = (cell: string) => string;

/** `point` and `comma` are numbers only with that decimal mark; `either` differs by it. */
type Sort = DecimalMark | "either" | "text" | "currency" | "otherCurrency" | "groups" | "list" | "noList";

const BOOLEAN = /^(true|false)$/i;
const NO_VALUE = /^(null|none|nan|#?n\/?a|\\N|-)$/i;
/** How spreadsheets are made to keep leading zeros. */
const TEXT_FORMULA = /^="([^"]*)"$/;
/** Digits that are not a quantity: 007, 192.168.100.200, 612 345 678. */
const CODE = /^0\d+$|^\d{1,3}(\.\d{3}){3}$|^\d{3}( \d{3}){2,}$/;

/** Whole numbers with marks between: thousands, or a list. */
const GROUPS = /^\d+([, ] ?\d+)+$/;
const NAME_OF_A_LIST =
  /(^|[^a-zA-Z])(ids?|codes?|list|tags|keys|skus|refs|IDS?|CODES?|LIST)$|(Ids?|IDs?|Codes?|List|Tags|Keys)$/;

/** `chosen` is the user's decimal mark. `implied` is the one that the rest of the file points to. */
interface Decimals {
  chosen?: DecimalMark;
  implied?: DecimalMark;
  delimiter?: string;
}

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
    if (this.#hasCode) return;
    const isNumber = this.#seeNumber(text, line);
    if (GROUPS.test(text)) {
      const isList = NAME_OF_A_LIST.test(this.name) || (!isNumber && /,.*,/.test(text));
      this.#first[isList ? "list" : "groups"] ??= { line, text };
    }
    // A fraction, a sign or a group such as 050 is no part of a list.
    if (isNumber && /[^\d, ]|[, ]0\d/.test(text)) this.#first.noList ??= { line, text };
    if (isNumber) return;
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
    return this.isNumeric && !this.#isList ? (["point", "comma"] as const).filter((mark) => this.#first[mark]) : [];
  }

  /** Whether the numbers seen so far add up to this cell, to the cent. */
  addsUpTo(cell: string): boolean {
    const { amount } = splitCurrency(cell.trim());
    const isSum = (mark: DecimalMark) => Math.abs(Number(numberJson(amount, mark)) - this.#sums[mark]) < 0.01;
    return this.#numbers > 0 && (isSum("point") || isSum("comma"));
  }

  writer(path: string, decimal: Decimals, notify: Notify): CellWriter {
    if (this.#booleans > 0 && this.#booleans === this.filled) return (cell) => cell.trim().toLowerCase() || "null";
    const say = ({ line, text }: { line: number; text: string }, remark: string) =>
      notify(`${path}, line ${line}: ${quoted(text)} in ${quoted(this.name)} ${remark}.`);
    const { list, groups, noList } = this.#first;
    if (list && this.#isList && this.isNumeric && !decimal.chosen) {
      say(list, "looks like a list, so the column stays text; --decimal reads it as numbers");
      return writeText;
    }
    for (const each of [...this.#remarks(), ...this.#ambiguities.remarks()]) say(each, each.remark);
    if (!this.isNumeric) return writeText;
    const mark = this.#decimalMark(path, decimal.chosen ?? this.marks[0] ?? decimal.implied);
    // Between semicolons, a decimal comma is the usual thing.
    const isUsual = decimal.chosen || (mark === "comma" && decimal.delimiter !== "," && groups?.text.includes(","));
    const number = groups && !noList && !isUsual && numberJson(groups.text, mark);
    if (number) say(groups, `is read as the number ${number}; if it is a list, --text keeps it`);
    return (cell) => {
      const text = cell.trim();
      const number = numberJson(this.#symbol ? splitCurrency(text).amount : text, mark);
      return number ?? (text === "" || NO_VALUE.test(text) ? "null" : writeText(cell));
    };
  }

  get #isList(): boolean {
    return this.#first.list !== undefined && this.#first.noList === undefined;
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
    const ambiguous = this.#first.either;
    if (mark || !ambiguous) return mark ?? "point";
    const [point, comma] = [numberJson(ambiguous.text, "point"), numberJson(ambiguous.text, "comma")];
    const problem = `${quoted(ambiguous.text)} in ${name} could be ${point} or ${comma}.`;
    const hint = `Say which with --decimal point or --decimal comma (decimal: in a scenario); ${asText}.`;
    throw mistakeAt(path, ambiguous.line, problem, hint);
  }
}
