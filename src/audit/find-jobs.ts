import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

const PASSED_OVER = /^(\.|_|node_modules$|venv$|site-packages$|lab-data$|tests?$|test_|conftest)/;
const DEPTH = 3;
const MOST_FILES = 500;

/** The files near the top of a folder that write with Spark. The folder may be a home folder, so the search is short. */
export async function findJobs(root: string): Promise<string[]> {
  const files: string[] = [];
  for (let folders = [root], depth = 0; depth < DEPTH && folders.length < MOST_FILES; depth++) {
    const listed = await Promise.all(folders.map((folder) => readdir(folder, { withFileTypes: true }).catch(() => [])));
    const entries = listed.flat().filter(({ name }) => !PASSED_OVER.test(name));
    const pathOfEntry = ({ parentPath, name }: (typeof entries)[number]) => join(parentPath, name);
    files.push(...entries.filter((entry) => entry.isFile() && entry.name.endsWith(".py")).map(pathOfEntry));
    folders = entries.filter((entry) => entry.isDirectory()).map(pathOfEntry);
  }
  const texts = await Promise.all(files.slice(0, MOST_FILES).map((file) => readFile(file, "utf8").catch(() => "")));
  return files
    .filter((_, index) => /getOrCreate\(/.test(texts[index] ?? "") && /\.write(Stream|To)?\b/.test(texts[index] ?? ""))
    .sort();
}
