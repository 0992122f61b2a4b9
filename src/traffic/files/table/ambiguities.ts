interface Ambiguity {
  pattern: RegExp;
  remark: string;
  /** One such value is enough. Otherwise the whole column must look like this. */
  once?: true;
  /** What the column's name must look like. */
  name?: RegExp;
}

const AMBIGUITIES: Ambiguity[] = [
  {
    pattern: /^\d([.,]\d{1,5})?E\+(1[1-9]|2\d)$/,
    once: true,
    remark: "may be a long id that a spreadsheet has rounded; its other digits are not in the file",
  },
  {
    pattern: /^(3[6-9]|4\d|5[0-4])\d{3}([.,]\d+)?$/,
    name: /dat(e|um)|day|time|[_ ](at|on)$|ed$/i,
    remark: "may be a spreadsheet's number for a date, and is sent as a number",
  },
  {
    pattern: /^(\d\d?([./-])\d\d?\2(\d\d){1,2}|\d{4}[./]\d\d?[./]\d\d?|\d\d?[ -]\p{L}{3,9}[ -](\d\d){1,2})( |$)/u,
    remark: "is sent as written, though Spark expects dates like 2026-01-31",
  },
  {
    pattern: /^-?\d+[.,]0$/,
    remark: "is sent with its .0, like the whole column, so Spark will not read it as an integer",
  },
  {
    pattern: /^-?\d[\d.,]*\s?(%|°[CF]|[kcm]?[gml]|EUR|USD|GBP|CHF)$/,
    remark: "has a unit, so the column stays text",
  },
];

/** Watches a column for values that are sent as they are, but that the user may not expect to be. */
export class Ambiguities {
  #open: Ambiguity[];
  readonly #first = new Map<Ambiguity, { line: number; text: string; remark: string }>();

  constructor(column: string) {
    this.#open = AMBIGUITIES.filter(({ name }) => name?.test(column) ?? true);
  }

  see(text: string, line: number): void {
    for (const ambiguity of this.#open) {
      if (ambiguity.pattern.test(text)) {
        if (!this.#first.has(ambiguity)) this.#first.set(ambiguity, { line, text, remark: ambiguity.remark });
      } else if (!ambiguity.once) {
        this.#first.delete(ambiguity);
        this.#open = this.#open.filter((other) => other !== ambiguity);
      }
    }
  }

  remarks() {
    return this.#first.values();
  }
}
