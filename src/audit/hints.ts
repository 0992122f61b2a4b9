/** What a job's own text says about the values that it wants. A wrong guess only leaves an output empty. */
export class Hints {
  constructor(private readonly source: string) {}

  mentions(pattern: RegExp): boolean {
    return pattern.test(this.source);
  }

  /** The first value that the job compares the field with, and how. */
  comparison(field: string): { operator: string; value: string } | undefined {
    const operator = String.raw`==?|[<>]=?|\.isin\(\s*[[(]?|\s[iI][nN]\s*\(|\.between\(`;
    const found = new RegExp(
      String.raw`\b${escaped(field)}\b["')\]]*\s*(${operator})\s*(?:F\.lit\()?(?:["']([^"'\n]*)["']|(-?\d+(?:\.\d+)?))`,
    ).exec(this.source);
    return found ? { operator: found[1]?.trim() ?? "", value: found[2] ?? found[3] ?? "" } : undefined;
  }

  /** The pattern by which it parses the field as a time, or the default one if it does so without. */
  timePattern(field: string): string | undefined {
    const lines = this.source.split("\n").filter((line) => new RegExp(String.raw`\b${escaped(field)}\b`).test(line));
    const pattern = lines
      .map((line) => /"([^"]*yyyy[^"]*)"|'([^']*yyyy[^']*)'/.exec(line))
      .find((found) => found && !/date_format/.test(found.input));
    if (pattern) return pattern[1] ?? pattern[2];
    const isParsed = new RegExp(
      String.raw`(to_timestamp|to_date|withWatermark|window)\([^,]*\b${escaped(field)}\b|\b${escaped(field)}\b\W*cast\(\W*(timestamp|date)`,
      "i",
    );
    if (/(^|_)(date|day)$/i.test(field)) return "yyyy-MM-dd";
    return isTimeName(field) || isParsed.test(this.source) ? "yyyy-MM-dd HH:mm:ss" : undefined;
  }
}

export function isTimeName(field: string): boolean {
  return /time(stamp)?$|(^|_)(ts|at)$/i.test(field) || /[a-z]At$/.test(field);
}

function escaped(text: string): string {
  return text.replace(/[^\w]/g, "\\$&");
}
