import { InvalidArgumentError } from "commander";

/** Zero or more. `10_000` and `1e6` are fine. */
export function wholeNumber(text: string): number {
  return parsed(text, "a whole number", (value) => Number.isSafeInteger(value) && value >= 0);
}

export function positiveInteger(text: string): number {
  return parsed(text, "a whole number above 0", (value) => Number.isSafeInteger(value) && value > 0);
}

export function positiveNumber(text: string): number {
  return parsed(text, "a number above 0", (value) => Number.isFinite(value) && value > 0);
}

/** For an option that may be repeated, and whose values may hold commas. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** For an option that may be repeated, or hold several values with commas. */
export function commaList(text: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...text
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean),
  ];
}

function parsed(text: string, expected: string, isValid: (value: number) => boolean): number {
  const value = text.trim() === "" ? Number.NaN : Number(text.replaceAll("_", ""));
  if (!isValid(value)) throw new InvalidArgumentError(`It must be ${expected}.`);
  return value;
}
