import type { DecimalMark } from "../options.js";

const GROUP_MARKS = "'’ \u00a0\u202f";

function numberPattern(decimal: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?<mark>[${group}${GROUP_MARKS}])\\d{3}(?:\\k<mark>\\d{3})*`;
  const indian = group === "," ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  // No leading zero or plus, and no bare exponent: 007, +4930123 and 12E3 are ids.
  const rest = `(?:[${decimal}](?<fraction>\\d+))?(?<exponent>[eE][+-]\\d{1,3})?`;
  return new RegExp(`^(?<sign>[-−])?(?<whole>0|[1-9]\\d*|${grouped}${indian}|(?=[${decimal}]\\d))${rest}$`);
}

const PATTERNS: Record<DecimalMark, RegExp> = { point: numberPattern(".", ","), comma: numberPattern(",", ".") };

/** The JSON number that this text spells, digit for digit, or undefined if it is not one. */
export function numberJson(text: string, decimal: DecimalMark): string | undefined {
  const parts = PATTERNS[decimal].exec(text)?.groups;
  if (!parts) return undefined;
  const { sign, whole = "", fraction, exponent = "" } = parts;
  return `${sign ? "-" : ""}${whole.replace(/\D/g, "") || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}
