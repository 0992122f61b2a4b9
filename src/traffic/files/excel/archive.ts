import { once } from "node:events";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { unpackingLimit } from "../bytes.js";
import { RECORD_LIMIT } from "../record.js";

/** Names come without their namespace's prefix, which differs between writers. */
export interface XmlHandlers {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** The parser holds a text or a tag whole until it ends. In XML one character may take several. */
const MAX_PIECE_BYTES = 8 * MAX_RECORD_BYTES;
const MAX_DEPTH = 100;
/** A few bytes of XML can stand for a row of thousands of cells. */
const STEP_BYTES = 4096;

const openZip = promisify<string, Options, ZipFile>(yauzl.open);
const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The zip file that a workbook is. Its parts are streamed. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    readonly entries: Map<string, Entry>,
  ) {}

  static async open(path: string): Promise<Archive> {
    const count = await unpackingLimit(path);
    const zip = await openZip(path, { autoClose: false });
    const entries = new Map<string, Entry>();
    try {
      await once(
        zip.on("entry", (entry: Entry) => entries.set(entry.fileName, entry)),
        "end",
      );
      // yauzl stops a part that is larger than it says.
      for (const { uncompressedSize } of entries.values()) count(uncompressedSize);
    } catch (error) {
      zip.close();
      throw error;
    }
    return new Archive(zip, entries);
  }

  /** Yields after each step, so that the caller can pass on what its handlers have gathered. */
  async *stream(part: string, handlers: XmlHandlers): AsyncGenerator<void> {
    const entry = this.entries.get(part);
    if (!entry) throw new Error(`it lacks its part ${part}`);
    const parser = new SaxesParser();
    let [depth, unfinished] = [0, 0];
    parser.on("opentag", ({ name, attributes }) => {
      if (++depth > MAX_DEPTH) throw new Error(`its XML is nested deeper than the limit of ${MAX_DEPTH} levels`);
      unfinished = 0;
      handlers.open?.(localName(name), attributes);
    });
    parser.on("closetag", ({ name }) => {
      [depth, unfinished] = [depth - 1, 0];
      handlers.close?.(localName(name));
    });
    parser.on("text", (text) => handlers.text?.(text));
    parser.on("cdata", (text) => handlers.text?.(text));
    const bytes = await promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip))(entry);
    const decoder = new TextDecoder("utf-8", { fatal: true });
    for await (const chunk of bytes) {
      unfinished += chunk.length;
      if (unfinished > MAX_PIECE_BYTES) throw textTooLarge();
      for (let at = 0; at < chunk.length; at += STEP_BYTES) {
        yield void parser.write(decoder.decode(chunk.subarray(at, at + STEP_BYTES), { stream: true }));
      }
    }
    parser.close();
  }

  async read(part: string, handlers: XmlHandlers): Promise<void> {
    for await (const _ of this.stream(part, handlers));
  }

  close(): void {
    this.zip.close();
  }
}

export function textTooLarge(): Error {
  return new Error(`a text in it is larger than a record's limit of ${RECORD_LIMIT}`);
}
