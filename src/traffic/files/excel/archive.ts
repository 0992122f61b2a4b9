import { once } from "node:events";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type Options, type ZipFile } from "yauzl";
import { unpackingLimit } from "../bytes.js";

/** Names come without their namespace's prefix, which differs between writers. */
export interface XmlHandlers {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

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

  /** Yields after each chunk, so that the caller can pass on what its handlers have gathered. */
  async *stream(part: string, handlers: XmlHandlers): AsyncGenerator<void> {
    const entry = this.entries.get(part);
    if (!entry) throw new Error(`it lacks its part ${part}`);
    const parser = new SaxesParser();
    parser.on("opentag", ({ name, attributes }) => handlers.open?.(localName(name), attributes));
    parser.on("closetag", ({ name }) => handlers.close?.(localName(name)));
    parser.on("text", (text) => handlers.text?.(text));
    parser.on("cdata", (text) => handlers.text?.(text));
    const bytes = await promisify<Entry, Readable>(this.zip.openReadStream.bind(this.zip))(entry);
    const decoder = new TextDecoder("utf-8", { fatal: true });
    for await (const chunk of bytes) yield void parser.write(decoder.decode(chunk, { stream: true }));
    parser.close();
  }

  async read(part: string, handlers: XmlHandlers): Promise<void> {
    for await (const _ of this.stream(part, handlers));
  }

  close(): void {
    this.zip.close();
  }
}
