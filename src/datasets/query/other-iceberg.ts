import type { Pool } from "pg";
import { ICEBERG_CATALOG } from "../../spark/iceberg-conf.js";
import { NOT_APART } from "../runs.js";
import type { icebergRelations } from "./relations.js";

interface Output {
  namespace: string;
  name: string;
  facets?: {
    catalog?: { name?: string; framework?: string };
    symlinks?: { identifiers?: { type: string; name: string }[] };
  };
}

const NEWEST_EVENTS = 500;

/** The tables that jobs have written in Iceberg catalogs of their own. Only lineage knows their folders. */
export async function otherIcebergTables(database: Pool): Promise<Parameters<typeof icebergRelations>[0]> {
  const { rows } = await database.query<{ body: string }>(
    `select body from lakelab.lineage_events where submission is not null and ${NOT_APART} and facts like '%"kind":"iceberg"%'
     order by position desc limit ${NEWEST_EVENTS}`,
  );
  const outputs = rows.reverse().flatMap(({ body }): Output[] => JSON.parse(body).outputs ?? []);
  const tables = outputs.flatMap(({ namespace: store, name: path, facets }) => {
    const catalog = facets?.catalog?.name;
    const table = facets?.symlinks?.identifiers?.find(({ type }) => type === "TABLE")?.name;
    const [name, namespace] = table?.split(".").reverse() ?? [];
    if (!catalog || catalog === ICEBERG_CATALOG || !name || !namespace) return [];
    return { catalog, namespace, name, location: store === "file" ? path : `${store}/${path.replace(/^\//, "")}` };
  });
  return [...new Map(tables.map((table) => [`${table.catalog}.${table.namespace}.${table.name}`, table])).values()];
}
