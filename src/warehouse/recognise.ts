import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";

const PARQUET_MAGIC = "PAR1";
const DBT_MANIFEST = /"dbt_schema_version"\s*:\s*"[^"]*\/manifest\//;
const HEAD_BYTES = 4096;

export type WarehouseForm = "parquet" | "dbt" | "sql";

/** The forms of a warehouse's description that a file has, or that are found below a folder. */
export async function warehouseFormsIn(path: string): Promise<Set<WarehouseForm>> {
  if (!(await isFolder(path))) return new Set(await formOf(path));
  const forms = new Set<WarehouseForm>();
  for (const entry of await readdir(path, { withFileTypes: true })) {
    const inner = join(path, entry.name);
    const isLinkedFolder = entry.isSymbolicLink() && (await isFolder(inner));
    if (/^([._]|node_modules$)/.test(entry.name) && !/^_.*\.sql$/i.test(entry.name)) continue;
    for (const form of isLinkedFolder ? [] : await warehouseFormsIn(inner)) forms.add(form);
  }
  return forms;
}

export async function isFolder(path: string): Promise<boolean> {
  return (await statOf(path))?.isDirectory() === true;
}

async function formOf(path: string): Promise<WarehouseForm[]> {
  if (!(await statOf(path))?.isFile()) return [];
  // A damaged one too, so that it is reported as such.
  if (/\.parquet$/i.test(path)) return ["parquet"];
  if (/\.sql$/i.test(path)) return ["sql"];
  const file = await open(path).catch(() => undefined);
  const head = (await file?.read(Buffer.alloc(HEAD_BYTES)).finally(() => file.close()))?.buffer.toString() ?? "";
  if (head.startsWith(PARQUET_MAGIC)) return ["parquet"];
  return /\.json$/i.test(path) && DBT_MANIFEST.test(head) ? ["dbt"] : [];
}

function statOf(path: string) {
  return stat(path).catch(() => undefined);
}
