import type { DecimalMark } from "../options.js";

const GROUP_MARKS = "'’ \u00a0\u202f";
const PLAIN_INTEGER = /^(0|-?[1-9]\d*)$/;
const FULL_WIDTH = /[，－．０-９]/g;
const CURRENCY = /\p{Sc}/u;
/** Beyond this, writing an exponent out could invent digits that a spreadsheet has cut off. */
const LONGEST_SHIFT = 10;

function numberPattern(decimal: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?<mark>[${group}${GROUP_MARKS}])\\d{3}(?:\\k<mark>\\d{3})*`;
  const indian = group === "," ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  const whole = `0|[1-9]\\d*|${grouped}${indian}|(?=[${decimal}]\\d)`;
  const rest = `(?:[${decimal}](?<fraction>\\d+))?(?:[eE](?<exponent>[+-]?\\d{1,3}))?`;
  return new RegExp(`^(?<before>[-−–+(])?(?<whole>${whole})${rest}(?<after>[-)])?$`);
}

const PATTERNS: Record<DecimalMark, RegExp> = { point: numberPattern(".", ","), comma: numberPattern(",", ".") };

/** What may stand around a number, and the sign it gives. */
const SIGNS: Record<string, string> = { n: "", "-n": "-", "−n": "-", "–n": "-" };
const LEDGER_SIGNS: Record<string, string> = { ...SIGNS, "+n": "", "(n)": "-", "n-": "-" };

/** The JSON number that this text spells, digit for digit, or undefined if it is not one. */
export function numberJson(text: string, decimal: DecimalMark): string | undefined {
  if (PLAIN_INTEGER.test(text)) return text;
  const parts = PATTERNS[decimal].exec(text.replace(FULL_WIDTH, (wide) => wide.normalize("NFKC")))?.groups;
  if (!parts) return undefined;
  const { before = "", after = "", whole = "", fraction = "", exponent = "" } = parts;
  // Without a fraction, +4930123, (12) and 12E3 are more likely to be ids.
  const sign = (fraction ? LEDGER_SIGNS : SIGNS)[`${before}n${after}`];
  if (sign === undefined || (!fraction && /^\d/.test(exponent))) return undefined;
  const digits = whole.replace(/\D/g, "");
  if (Math.abs(Number(exponent)) > LONGEST_SHIFT) return `${sign}${shifted(digits, fraction, 0)}E${exponent}`;
  return sign + shifted(digits, fraction, Number(exponent));
}

/** `-$5` gives `-5` and `$`. */
export function splitCurrency(text: string): { amount: string; symbol?: string } {
  const symbol = CURRENCY.exec(text)?.[0];
  if (!symbol) return { amount: text };
  return { amount: text.replace(/(?<=^[-−+(]?)\p{Sc}\s?|\s?\p{Sc}(?=\)?$)/u, ""), symbol };
}

function shifted(whole: string, fraction: string, places: number): string {
  const point = whole.length + places;
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const [left, right] = [digits.slice(0, Math.max(0, point)), digits.slice(Math.max(0, point))];
  return `${left.replace(/^0+/, "") || "0"}${right && `.${right}`}`;
}
