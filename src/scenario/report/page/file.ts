import { join } from "node:path";
import { readJsonFile, writeJsonFile } from "../../../base/json-file.js";

const FILE = "report.page.json";

/** Keeps what the web page shows of an audit or a diff in a run's folder, so that it is pruned with the run. */
export function writePageFile(folder: string, page: object): Promise<void> {
  return writeJsonFile(join(folder, FILE), page);
}

/** Empty for a plain run, and for an audit or a diff of a release that kept no page. */
export async function readPageFile<Page>(folder: string): Promise<Partial<Page>> {
  return (await readJsonFile<Partial<Page>>(join(folder, FILE))) ?? {};
}
