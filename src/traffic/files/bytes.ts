import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import iconv from "iconv-lite";
import { hasErrorCode, LabError, messageOf, UsageError } from "../../base/errors.js";

const HEAD_BYTES = 4096;
const GZIP = "\x1f\x8b";
const ALWAYS_ALLOWED_BYTES = 256 * 2 ** 20;
const LARGEST_RATIO = 200;

/** Counts what a packed file has given, and throws once that is out of proportion to its size. */
export async function unpackingLimit(path: string): Promise<(bytes: number) => void> {
  let left = Math.max(ALWAYS_ALLOWED_BYTES, LARGEST_RATIO * (await stat(path)).size);
  return (bytes) => {
    left -= bytes;
    if (left >= 0) return;
    const limit = `${ALWAYS_ALLOWED_BYTES / 2 ** 20} MiB, or ${LARGEST_RATIO} times the file's size if that is more`;
    throw new UsageError("unpacks_too_large", `${path} unpacks to more than the limit of ${limit}.`, {
      hint: "If the file really is that large, save it as plain CSV or JSON Lines, which have no limit.",
    });
  };
}

/** The first bytes as they are stored, a character each. */
export async function storedHead(path: string): Promise<string> {
  try {
    // A pipe would not do: the whole file is checked first, and then read again.
    if (!(await stat(path)).isFile()) throw new Error("it is not a regular file");
    const file = await open(path);
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0)
      .finally(() => file.close());
    return buffer.toString("latin1", 0, bytesRead);
  } catch (cause) {
    const reason = hasErrorCode(cause, "ENOENT") ? "there is no such file" : messageOf(cause);
    throw new UsageError("unreadable_file", `Cannot read ${path}: ${reason}.`, { cause });
  }
}

/** The first bytes of the content. A gzip file is unpacked to its end, so that one that is too large costs little. */
export async function contentHead(path: string): Promise<{ head: string; isPacked: boolean }> {
  const stored = await storedHead(path);
  if (!stored.startsWith(GZIP)) return { head: stored, isPacked: false };
  let head = "";
  for await (const bytes of bytesOf(path)) head += bytes.toString("latin1", 0, HEAD_BYTES - head.length);
  return { head, isPacked: true };
}

/** The file's content, unpacked if it is gzip. */
export async function* bytesOf(path: string): AsyncGenerator<Buffer> {
  if (!(await storedHead(path)).startsWith(GZIP)) return yield* createReadStream(path);
  const count = await unpackingLimit(path);
  try {
    for await (const bytes of pipeline(createReadStream(path), createGunzip({ chunkSize: 2 ** 16 }), () => {})) {
      count(bytes.length);
      yield bytes;
    }
  } catch (error) {
    throw damaged(path, "gzip", error);
  }
}

export async function* decode(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  for await (const bytes of bytesOf(path)) yield decoder.write(bytes);
  yield decoder.end() ?? "";
}

/** What a library threw, as the file's fault. An error of the lab's own, or an abort, stays as it is. */
export function damaged(path: string, format: string, cause: unknown): unknown {
  if (cause instanceof LabError || (cause as Error | undefined)?.name === "AbortError") return cause;
  const reason = messageOf(cause).split("\n")[0]?.replace(/\.$/, "");
  return new UsageError("damaged_file", `${path} is in the ${format} format, but cannot be read: ${reason}.`, {
    cause,
  });
}
