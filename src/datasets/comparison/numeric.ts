const FINITE = /^([-+]?)(\d*)\.?(\d*)(?:e([-+]?\d{1,4}))?$/i;
const NOT_FINITE = /^([-+]?)\.?(?:(nan)|inf(?:inity)?)$/i;
const TIME = /^([-+]?\d{4,6}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))?)? ?(?:Z|UTC|([-+]\d\d):?(\d\d)?)?$/i;

/** A number with every digit: `digits` × 10 ^ `exponent`. NaN and the infinities have a `name` instead. */
export class Numeric {
  private constructor(
    readonly digits: bigint,
    readonly exponent: number,
    /** As it was written. */
    readonly text: string,
    readonly name?: string,
  ) {}

  static parse(text: string): Numeric | undefined {
    const [, sign = "", whole = "", fraction = "", power = "0"] = FINITE.exec(text) ?? [];
    if (whole + fraction === "") {
      const [found, minus, nan] = NOT_FINITE.exec(text) ?? [];
      return found ? new Numeric(0n, 0, text, nan ? "NaN" : `${minus === "-" ? "-" : ""}Infinity`) : undefined;
    }
    const significant = (whole + fraction).replace(/0+$/, "");
    if (significant === "") return new Numeric(0n, 0, text);
    return new Numeric(BigInt(sign + significant), Number(power) + whole.length - significant.length, text);
  }

  static of(digits: bigint, exponent: number): Numeric {
    return Numeric.parse(`${digits}e${exponent}`) as Numeric;
  }

  /** The same for equal numbers. */
  get canonical(): string {
    return this.name ?? `${this.digits}e${this.exponent}`;
  }

  minus(other: Numeric): Numeric {
    const least = Math.min(this.exponent, other.exponent);
    const scaled = ({ digits, exponent }: Numeric) => digits * 10n ** BigInt(exponent - least);
    return Numeric.of(scaled(this) - scaled(other), least);
  }

  times(other: Numeric): Numeric {
    return Numeric.of(this.digits * other.digits, this.exponent + other.exponent);
  }

  get absolute(): Numeric {
    return this.digits < 0n ? Numeric.of(-this.digits, this.exponent) : this;
  }

  /** -1, 0 or 1. Undefined unless both are finite. */
  compare(other: Numeric): number | undefined {
    return this.name || other.name ? undefined : Math.sign(Number(this.minus(other).digits));
  }
}

/** A point in time, to any precision. */
export class Instant {
  constructor(readonly seconds: Numeric) {}

  /** ISO 8601, as DuckDB writes it too. A time without a zone is in UTC. */
  static parse(text: string): Instant | undefined {
    const [, date = "", minutes = "00:00", seconds = ":00", fraction = "", zoneHours = "+00", zoneMinutes = "00"] =
      TIME.exec(text) ?? [];
    const wholeYear = date.replace(/^\+?(\d{5,})/, (_, year: string) => `+${year.padStart(6, "0")}`);
    const ms = Date.parse(`${wholeYear}T${minutes}${seconds}${zoneHours}:${zoneMinutes}`);
    // JavaScript takes 30 February for a day in March.
    if (Number.isNaN(ms) || new Date(`${wholeYear}T00:00Z`).getUTCDate() !== Number(date.slice(-2))) return undefined;
    return new Instant(
      Numeric.of(BigInt(ms / 1000) * 10n ** BigInt(fraction.length) + BigInt(fraction), -fraction.length),
    );
  }

  /** Counted from 1970 in the longest unit that gives a year from 1900 to 2199, or the usual stand-in year 1 or 9999. */
  static ofEpoch(count: Numeric): Instant | undefined {
    const isLikely = (seconds: number) =>
      (seconds >= -2_208_988_800 && seconds < 7_258_118_400) ||
      (seconds >= 253_402_214_400 && seconds < 253_402_300_800) ||
      seconds === -62_135_596_800;
    const digits = [0, 3, 6, 9].find((each) => isLikely(Number(count.text) / 10 ** each));
    return digits === undefined ? undefined : new Instant(Numeric.of(count.digits, count.exponent - digits));
  }
}
