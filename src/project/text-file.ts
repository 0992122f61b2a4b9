import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";

const MB = 2 ** 20;

/** PowerShell writes UTF-16, so many a `pip freeze > requirements.txt` is. */
export function readProjectText(file: string): string {
  const bytes = readFileSync(file);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}

/** For a file that describes the project and is parsed before every job. Its size is checked before it is read. */
export function readDescription(file: string, limitMb = 1): string {
  const found = statSync(file);
  if (!found.isFile()) throw new Error(`${basename(file)} is not a plain file`);
  if (found.size > limitMb * MB) throw new Error(`${basename(file)} is past the limit of ${limitMb} MB`);
  return readProjectText(file);
}

/** A word from a script may be too long for a path, or lead through a file. */
export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    const found = statSync(path);
    if (found.isDirectory()) return "folder";
    return found.isFile() ? "file" : undefined;
  } catch {
    return undefined;
  }
}
