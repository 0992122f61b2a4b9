// Avro's primitives. A long keeps every digit, and no length that a message claims is trusted.

/** The bytes are not a value of the schema. */
export class MalformedAvro extends Error {}

/** The value's JSON text would be longer than the reader has room for. */
export class TooLarge extends MalformedAvro {}

/** A larger buffer is not worth a copy as text. */
const MAX_DECODED_AT_ONCE = 2 ** 22;
/** Text of up to this many ASCII characters has its length in one byte. */
const SHORT = 63;

export class WireReader {
  /** How many more characters the value's JSON text may have. Bytes set no bound, since a null takes none. */
  room = Number.POSITIVE_INFINITY;
  #latin1: string | undefined;

  constructor(
    private readonly buffer: Buffer,
    private position = 0,
  ) {}

  get left(): number {
    return this.buffer.length - this.position;
  }

  /** A number where that is exact, since most longs are small and a bigint is slow. */
  long(): number | bigint {
    let zigzag = 0;
    for (let weight = 1; weight < 2 ** 49; weight *= 128) {
      const byte = this.byte();
      zigzag += (byte & 127) * weight;
      if (byte < 128) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    let wide = BigInt(zigzag);
    for (let shift = 49n; shift < 70n; shift += 7n) {
      const byte = this.byte();
      wide |= BigInt(byte & 127) << shift;
      if (byte < 128) return (wide >> 1n) ^ -(wide & 1n);
    }
    throw new MalformedAvro("a number is longer than 64 bits");
  }

  byte(): number {
    return this.buffer[this.#take(1)] as number;
  }

  float(): number {
    return this.buffer.readFloatLE(this.#take(4));
  }

  double(): number {
    return this.buffer.readDoubleLE(this.#take(8));
  }

  bytes(size = Number(this.long())): Buffer {
    return this.buffer.subarray(this.#take(size), this.position);
  }

  string(): string {
    return this.buffer.toString("utf8", this.#take(Number(this.long())), this.position);
  }

  /** A string as JSON text. Most are plain ASCII, and are cut from one decoding of all the bytes, which is far quicker. */
  quotedString(): string {
    const start = this.#take(Number(this.long()));
    this.expect(this.position - start);
    for (let at = start; at < this.position; at++) {
      const byte = this.buffer[at] as number;
      const isPlain = byte >= 32 && byte < 127 && byte !== 34 && byte !== 92;
      if (!isPlain) return JSON.stringify(this.buffer.toString("utf8", start, this.position));
    }
    if (this.buffer.length > MAX_DECODED_AT_ONCE) return `"${this.buffer.toString("latin1", start, this.position)}"`;
    this.#latin1 ??= this.buffer.toString("latin1");
    return `"${this.#latin1.slice(start, this.position)}"`;
  }

  /** Throws unless there is room for so many characters. */
  expect(length: number): void {
    if (length > this.room) throw new TooLarge("it is too large as JSON");
  }

  #take(size: number): number {
    if (size < 0 || size > this.left) throw new MalformedAvro("it ends too early");
    this.position += size;
    return this.position - size;
  }
}

export class WireWriter {
  /** Set it back to undo what was written since. */
  position = 0;
  #buffer = Buffer.allocUnsafe(4096);

  long(value: number | bigint): void {
    this.#reserve(10);
    if (typeof value === "number" && Math.abs(value) < 2 ** 52) {
      let rest = value < 0 ? -2 * value - 1 : 2 * value;
      for (; rest > 127; rest = Math.floor(rest / 128)) this.#buffer[this.position++] = (rest % 128) | 128;
      this.#buffer[this.position++] = rest;
      return;
    }
    let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (; rest > 127n; rest >>= 7n) this.#buffer[this.position++] = Number(rest & 127n) | 128;
    this.#buffer[this.position++] = Number(rest);
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.position++] = value;
  }

  float(value: number): void {
    this.#reserve(4);
    this.position = this.#buffer.writeFloatLE(value, this.position);
  }

  double(value: number): void {
    this.#reserve(8);
    this.position = this.#buffer.writeDoubleLE(value, this.position);
  }

  raw(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.position);
    this.position += bytes.length;
  }

  string(text: string): void {
    if (text.length <= SHORT && this.#ascii(text)) return;
    const size = Buffer.byteLength(text);
    this.long(size);
    this.#reserve(size);
    this.position += this.#buffer.write(text, this.position);
  }

  /** A copy of what was written. */
  written(start = 0): Buffer {
    const bytes = Buffer.allocUnsafe(this.position - start);
    this.#buffer.copy(bytes, 0, start, this.position);
    return bytes;
  }

  /** Spares short text two calls into Node. False, with nothing written, if it is not ASCII. */
  #ascii(text: string): boolean {
    this.#reserve(1 + text.length);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127) return false;
      this.#buffer[this.position + 1 + at] = code;
    }
    this.#buffer[this.position] = 2 * text.length;
    this.position += 1 + text.length;
    return true;
  }

  #reserve(size: number): void {
    if (this.position + size <= this.#buffer.length) return;
    this.#buffer = Buffer.concat([this.#buffer], 2 * (this.position + size));
  }
}
