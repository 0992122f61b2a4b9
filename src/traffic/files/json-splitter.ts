import { MAX_RECORD_BYTES } from "../../../simulator/message.js";
import { messageOf } from "../../base/errors.js";
import { type JsonRecord, quoted } from "./record.js";

const MAX_DEPTH = 100;

export class JsonError extends Error {
  constructor(
    readonly kind: "syntax" | "limit",
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** Where the text between records has got to. */
type Place = "top" | "list-start" | "after-item" | "after-comma";

/**
 * Cuts JSON Lines, an array of objects, or objects one after another into compact records, chunk by chunk.
 * It only finds the ends, and leaves the grammar to JSON.parse. Numbers are never converted, so they stay exact.
 */
export class JsonSplitter {
  readonly #maxBytes: number;
  #line = 1;
  #place: Place = "top";
  #record: JsonRecord = { line: 1, json: "" };
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** The last character outside strings that was not white space, and whether white space came after it. */
  #last = "";
  #spaced = false;

  constructor(maxBytes = MAX_RECORD_BYTES) {
    this.#maxBytes = maxBytes;
  }

  push(chunk: string): JsonRecord[] {
    const records: JsonRecord[] = [];
    let kept = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk[at] as string;
      if (this.#inString) this.#readInString(character);
      else if (isSpace(character)) {
        if (this.#depth > 0) this.#record.json += chunk.slice(kept, at);
        if (character === "\n") this.#line++;
        this.#spaced = true;
        kept = at + 1;
      } else if (this.#depth === 0) {
        this.#readBetweenRecords(character, chunk.slice(at, at + 30));
        kept = at;
      } else if (this.#readInRecord(character)) records.push(this.#finish(chunk.slice(kept, at + 1)));
    }
    if (this.#depth > 0) this.#record.json += chunk.slice(kept);
    if (this.#depth > 0 && this.#record.json.length > this.#maxBytes) throw this.#tooLarge();
    return records;
  }

  end(): void {
    if (this.#depth > 0) throw this.#broken("it is never closed");
    if (this.#place !== "top") throw new JsonError("syntax", this.#line, "the list of records has no closing ].");
  }

  #readInString(character: string): void {
    if (character === "\n") throw this.#broken(`a string is still open at the end of line ${this.#line}`);
    if (this.#escaped) this.#escaped = false;
    else if (character === "\\") this.#escaped = true;
    else if (character === '"') this.#inString = false;
  }

  #readBetweenRecords(character: string, ahead: string): void {
    const place = this.#place;
    if (character === "{" && place !== "after-item") {
      this.#record = { line: this.#line, json: "" };
      this.#depth = 1;
      this.#last = character;
      if (place !== "top") this.#place = "after-item";
    } else if (character === "[" && place === "top") this.#place = "list-start";
    else if (character === "," && place === "after-item") this.#place = "after-comma";
    else if (character === "]" && place !== "top" && place !== "after-comma") this.#place = "top";
    else if (character === "]" && place === "after-comma") {
      throw new JsonError("syntax", this.#line, "JSON allows no comma before the closing ].");
    }
    // Joining files with `cat` leaves their byte-order marks between records.
    else if (character !== "\uFEFF") {
      const wanted = place === "after-item" ? "a comma or ]" : "a JSON object";
      throw new JsonError("syntax", this.#line, `expected ${wanted}, but found ${quoted(ahead.split("\n")[0] ?? "")}.`);
    }
  }

  /** True at the record's last character. */
  #readInRecord(character: string): boolean {
    // Two values with nothing but space between them would pass for one once the space is gone.
    if (this.#spaced && !"{[:,".includes(this.#last) && !"}]:,".includes(character)) {
      throw this.#broken(`a comma or a closing bracket is missing before the ${character} on line ${this.#line}`);
    }
    this.#last = character;
    this.#spaced = false;
    if (character === '"') this.#inString = true;
    else if (character === "}" || character === "]") this.#depth--;
    else if ((character === "{" || character === "[") && ++this.#depth > MAX_DEPTH) {
      throw new JsonError("limit", this.#record.line, `the record is nested more than ${MAX_DEPTH} levels deep.`);
    }
    return this.#depth === 0;
  }

  #finish(rest: string): JsonRecord {
    this.#record.json += rest;
    if (Buffer.byteLength(this.#record.json) > this.#maxBytes) throw this.#tooLarge();
    try {
      JSON.parse(this.#record.json);
    } catch (error) {
      throw this.#broken(messageOf(error).replace(/ in JSON at position.*| is not valid JSON$/s, ""));
    }
    return this.#record;
  }

  #broken(why: string): JsonError {
    return new JsonError("syntax", this.#record.line, `the record is not valid JSON: ${why}.`);
  }

  #tooLarge(): JsonError {
    const limit = this.#maxBytes.toLocaleString("en-US");
    return new JsonError("limit", this.#record.line, `the record is larger than the limit of ${limit} bytes.`);
  }
}

function isSpace(character: string): boolean {
  return character === " " || character === "\n" || character === "\t" || character === "\r";
}
