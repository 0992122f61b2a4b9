import { readFileSync } from "node:fs";

/** PowerShell writes UTF-16, so many a `pip freeze > requirements.txt` is. */
export function readProjectText(file: string): string {
  const bytes = readFileSync(file);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
}
