import { createHash } from "node:crypto";
import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { listCatalogTables } from "../datasets/catalog/tables.js";
import { isLocal, plainLocation } from "../datasets/folder.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import type { WrittenTable } from "../lab/settings/tables.js";
import { listedName } from "../lab/table-names.js";
import { withDatabase } from "../services/postgres/with-database.js";
import { makeRoom, pathOf, putFile } from "../tables/place.js";
import type { TableState } from "../tables/provide.js";
import type { Namespaces } from "../tables/spark-load.js";
import { namesFile, writeTables } from "../tables/write.js";
import { emptyKeepingNames, holdsData } from "./places.js";
import type { Sandbox } from "./sandbox.js";
import { replacePostgresRows } from "./tables/rows.js";

/** As an entry of `tables`. A file of CSV, JSON or text that goes to a path is put there as it is. */
export interface Rows extends Pick<WrittenTable, "file" | "columns"> {
  format?: WrittenTable["format"] | "text";
  /** For a table that has to be made. */
  partitionBy?: string[];
}

export interface RowsToPlace extends Pick<Namespaces, "databases" | "catalogs"> {
  /** By a table's name, a path, or `postgres:database.schema.table`. */
  inputs?: Record<string, Rows>;
}

/** What `replaceRows` has put somewhere. `address` is as Spark reports it. */
export interface PlacedRows {
  digest: string;
  address?: string;
  /** Where a local address leads, which differs if it has a link on its way. */
  target?: string;
}

const POSTGRES = "postgres:";

export function isTextFile(name: string, format: Rows["format"]): boolean {
  return name.includes("/") && ["csv", "json", "text"].includes(format ?? "");
}

/**
 * Gives tables and files these rows in place of their own, and makes those that are missing. A table that is there keeps
 * its definition. Only a sandbox can be given here, so no data of the user's is ever replaced. Places are from `cwd`, and
 * files from `folder`.
 */
export async function replaceRows(
  sandbox: Sandbox,
  { inputs = {}, databases = [], catalogs }: RowsToPlace,
  { cwd, folder, signal }: { cwd: string; folder: string; signal?: AbortSignal },
): Promise<void> {
  const { lab, placedRows } = sandbox;
  const catalog = () => withDatabase(lab.endpoints, listCatalogTables);
  const isNamed = (name: string) => (each: { database: string; name: string }) =>
    `${each.database}.${each.name}` === listedName(name);
  let tables: Awaited<ReturnType<typeof catalog>> | undefined;
  const states: TableState[] = [];
  const placed = new Map<string, PlacedRows>();
  for (const [name, rows] of Object.entries(inputs)) {
    const file = rows.file && resolve(folder, rows.file);
    const text = file ? await readFile(file) : Buffer.of();
    const digest = createHash("sha256").update(text).update(`${rows.columns}`).digest("hex");
    if (placedRows.get(name)?.digest === digest) continue;
    if (name.startsWith(POSTGRES)) {
      const url = lab.endpoints.postgres.url;
      placed.set(name, {
        digest,
        address: await replacePostgresRows(url, name.slice(POSTGRES.length), rows.columns, `${text}`),
      });
      continue;
    }
    const address = name.includes("/") ? addressOf(name, cwd) : undefined;
    const path = address && isLocal(address) ? sandbox.files.ownFolder(address) : address;
    placed.set(name, { digest, address, target: path && outsidePath(path) });
    tables ??= await catalog();
    // The catalog's list lacks the tables of other catalogs, such as Iceberg's. The loader finds those.
    const fills = path
      ? rows.format === "delta" && (await holdsData(sandbox, { kind: "files", location: `${path}/_delta_log` }))
      : tables.some(isNamed(name));
    if (path && !fills) await emptyKeepingNames(sandbox, [{ kind: "files", location: path }]);
    if (path && isTextFile(name, rows.format)) await putText(sandbox, text, path, extname(file ?? ""));
    else {
      const table = { ...rows, name, folder: cwd, file, format: rows.format as WrittenTable["format"] };
      states.push({
        table,
        place: name,
        path,
        digest,
        exists: fills,
        files: {},
        verdict: "due",
        fills,
        overwrites: true,
        partitions: rows.partitionBy,
      });
    }
  }
  const missing = databases.filter((name) => !placedRows.has(`${name}.`));
  await writeTables(lab, states, async () => {}, { signal }, { databases: missing, catalogs, cwd });
  const now = states.length > 0 ? await catalog() : [];
  for (const [name, rows] of placed) {
    const location = now.find(isNamed(name))?.location;
    placedRows.set(name, {
      ...rows,
      address: rows.address ?? (location ? outsidePath(plainLocation(location)) : undefined),
    });
  }
  for (const name of missing) placedRows.set(`${name}.`, { digest: "" });
}

function addressOf(name: string, cwd: string): string {
  return outsidePath(/^[./]/.test(name) ? resolve(outsidePath(cwd), name) : (pathOf({ name, folder: cwd }) as string));
}

async function putText({ lab, scratch }: Sandbox, text: Buffer, path: string, ending: string): Promise<void> {
  const draft = join(await mkdtemp(join(scratch, "rows-")), "rows");
  await writeFile(draft, path.endsWith(".gz") ? gzipSync(text) : text);
  await makeRoom(lab, path, {});
  await putFile(lab, draft, namesFile(path) ? path : `${path}/rows${ending.replace(".jsonl", ".json")}`);
}
