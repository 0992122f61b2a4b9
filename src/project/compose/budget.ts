import { readDescription } from "../text-file.js";

const MAX_FILES = 500;
const MAX_READ_MB = 4;
const MAX_EXPANDED_MB = 16;

/** What one project's Compose files may cost in all. A few small files that name each other can stand for gigabytes. */
export class Budget {
  readonly files = new Set<string>();
  #opened = 0;
  #read = 0;
  #expanded = 0;

  /** A file counts each time that it is named. */
  read(file: string, limitMb?: number): string {
    if (++this.#opened > MAX_FILES) throw new Error(`it is past the limit of ${MAX_FILES} includes and other files`);
    const text = readDescription(file, limitMb);
    this.files.add(file);
    this.#read += text.length;
    if (this.#read > MAX_READ_MB * 2 ** 20)
      throw new Error(`its files together are past the limit of ${MAX_READ_MB} MB`);
    return text;
  }

  /** For what aliases, `extends` and variables make of those files. */
  expand(size: number): void {
    this.#expanded += size;
    if (this.#expanded > MAX_EXPANDED_MB * 2 ** 20)
      throw new Error(`with its aliases and variables filled in, it is past the limit of ${MAX_EXPANDED_MB} MB`);
  }
}
