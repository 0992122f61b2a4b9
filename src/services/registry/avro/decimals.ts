const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d{1,3}))?$/;

/** The number times 10 to the power of `scale`, or undefined if that is not whole. Nothing is rounded. */
export function unscaled(text: string, scale: number): bigint | undefined {
  const [, sign, whole, fraction = "", exponent = "0"] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const shift = scale + Number(exponent) - fraction.length;
  const digits = whole + fraction;
  if (shift >= 0) return BigInt(sign + digits + "0".repeat(shift));
  return /[1-9]/.test(digits.slice(shift)) ? undefined : BigInt(sign + (digits.slice(0, shift) || "0"));
}

export function decimalText(value: number | bigint, scale: number): string {
  if (scale === 0) return String(value);
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, "0");
  return `${value < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Big-endian two's complement, as Avro stores a decimal. */
export function fromTwosComplement(bytes: Buffer): number | bigint {
  if (bytes.length === 0) return 0;
  if (bytes.length <= 6) return bytes.readIntBE(0, bytes.length);
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString("hex")}`));
}

/** In `size` bytes, or in as few as it takes. */
export function toTwosComplement(value: bigint, size = 0): Buffer {
  let length = Math.max(size, 1);
  const small = Number(value);
  while (length <= 6 && (small >= 2 ** (8 * length - 1) || small < -(2 ** (8 * length - 1)))) length++;
  if (length <= 6) {
    const bytes = Buffer.allocUnsafe(length);
    bytes.writeIntBE(small, 0, length);
    return bytes;
  }
  length = Math.max(length, Math.floor(value.toString(16).length / 2) - 1);
  while (BigInt.asIntN(8 * length, value) !== value) length++;
  const hex = BigInt.asUintN(8 * length, value).toString(16);
  return Buffer.from(hex.padStart(2 * length, "0"), "hex");
}

/** The shortest text that gives this 32-bit float again: 0.1, and not 0.10000000149011612. */
export function floatText(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(Number(value.toPrecision(9)));
}
