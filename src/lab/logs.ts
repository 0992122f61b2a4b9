import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Home } from "./home.js";
import type { ServiceName } from "./status.js";

const TAIL_BYTES = 256 * 1024;

export function logFile(home: Home, name: string): string {
  return join(home.logs, `${name}.log`);
}

/** Each Spark worker that this home has had. */
export async function loggedWorkers(home: Home): Promise<ServiceName[]> {
  const files = await readdir(home.logs).catch(() => []);
  return files.flatMap((file) => file.match(/^worker-\d+(?=\.log$)/) ?? []) as ServiceName[];
}

/** A log that is rotated at 5 MB, keeping one older file. Write whole lines, so that no secret is split. */
export async function openLog(home: Home, name: string, redact: (text: string) => string): Promise<Writable> {
  const { createStream } = await import("rotating-file-stream");
  const openFile = (): Writable =>
    createStream(logFile(home, name), { size: "5M", rotate: 1, mode: 0o600 }).on("error", () => {});
  let file = openFile();
  return new Writable({
    write(line: Buffer, _encoding, done) {
      // A full disk ends the stream. Lines are dropped until there is room again, and the service goes on.
      if (file.destroyed) file = openFile();
      file.write(redact(line.toString()));
      done();
    },
  });
}

/** The last lines of a file, and its size, from which a follower can go on. */
export async function readTail(file: string, count: number): Promise<{ lines: string[]; size: number }> {
  const handle = await open(file).catch(() => undefined);
  if (!handle) return { lines: [], size: 0 };
  try {
    const { size } = await handle.stat();
    const position = Math.max(0, size - Math.max(TAIL_BYTES, count * 400));
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(size - position), 0, size - position, position);
    const lines = buffer
      .toString("utf8", 0, bytesRead)
      .split("\n")
      .slice(position > 0 ? 1 : 0);
    if (lines.at(-1) === "") lines.pop();
    return { lines: count > 0 ? lines.slice(-count) : [], size };
  } finally {
    await handle.close();
  }
}

/** Passes on the lines written after `position`, across rotations, until `signal` aborts. */
export async function followLog(
  file: string,
  position: number,
  onLines: (lines: string[]) => void,
  signal: AbortSignal,
): Promise<void> {
  for (let read = position; !signal.aborted; ) {
    const size = (await stat(file).catch(() => undefined))?.size ?? 0;
    if (size < read) read = 0;
    const handle = size > read ? await open(file).catch(() => undefined) : undefined;
    const chunk = await handle
      ?.read({ buffer: Buffer.alloc(TAIL_BYTES), position: read })
      .finally(() => handle.close());
    // A line that fills the buffer is passed on in pieces.
    const whole = chunk ? chunk.buffer.lastIndexOf("\n") + 1 || (chunk.bytesRead === TAIL_BYTES ? TAIL_BYTES : 0) : 0;
    if (chunk && whole > 0) onLines(chunk.buffer.toString("utf8", 0, whole).replace(/\n$/, "").split("\n"));
    else await sleep(250, undefined, { signal }).catch(() => {});
    read += whole;
  }
}
