import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { execa } from "execa";

/** A line of the user's code, as a finding's `at` names it. */
export interface CodePlace {
  /** From the folder in which the job runs. A notebook's ends with its cell: `clean.ipynb#cell-3`. */
  file: string;
  line: number;
}

export interface SourceFile {
  path: string;
  text: string;
  /** Its place among a Jupyter notebook's cells, from 0. */
  cell?: number;
}

const LARGEST_BYTES = 20 * 2 ** 20;

export function codePlaceOf(at: string | null | undefined): CodePlace | undefined {
  const [, file, line] = /^(.+):(\d+)$/s.exec(at ?? "") ?? [];
  return file ? { file, line: Number(line) } : undefined;
}

/** Undefined where the code is not on this machine, as that of a jar may not be. */
export async function readSourceFile(cwd: string, file: string): Promise<SourceFile | undefined> {
  const [, name = file, cell] = /^(.+)#cell-(\d+)$/s.exec(file) ?? [];
  const path = (await isSmallFile(resolve(cwd, name))) ? resolve(cwd, name) : await onlyFileNamed(cwd, name);
  const text = path && (await readFile(path, "utf8").catch(() => undefined));
  if (!path || text === undefined || text.includes("\0")) return undefined;
  return { path, text: text.replace(/^\ufeff/, ""), cell: cell ? Number(cell) - 1 : undefined };
}

/** Of a notebook, those of the cell. */
export function linesOf({ text, cell }: SourceFile): string[] {
  const code = cell === undefined ? text : cellOf(text, cell);
  return code ? code.replace(/\r?\n$/, "").split(/\r?\n/) : [];
}

function cellOf(notebook: string, cell: number): string | undefined {
  try {
    return [JSON.parse(notebook).cells[cell].source].flat().join("");
  } catch {
    return undefined;
  }
}

/** A class knows the name of its source file, and not the folder. */
async function onlyFileNamed(cwd: string, name: string): Promise<string | undefined> {
  if (!/^[\w$]+\.(java|scala|kt)$/.test(name)) return undefined;
  const { stdout } = await execa("git", ["ls-files", "-z", "--", `:(top,glob)**/${name}`], { cwd, reject: false });
  const [only, other] = (stdout ?? "").split("\0").filter(Boolean);
  return only && !other && (await isSmallFile(resolve(cwd, only))) ? resolve(cwd, only) : undefined;
}

function isSmallFile(path: string): Promise<boolean> {
  return stat(path).then(
    (found) => found.isFile() && found.size <= LARGEST_BYTES,
    () => false,
  );
}
