import type { Pool } from "pg";
import type { S3Endpoint } from "../lab/endpoints.js";
import { removePrefix } from "../services/s3/buckets.js";
import { ICEBERG_CATALOG, ICEBERG_WAREHOUSE } from "../spark/iceberg-conf.js";

export interface IcebergTable {
  namespace: string;
  name: string;
  /** The file of its latest commit. */
  metadata: string;
}

export async function listIcebergTables(database: Pool): Promise<IcebergTable[]> {
  const { rows } = await database.query<IcebergTable>(
    `select table_namespace as namespace, table_name as name, metadata_location as metadata
     from lakelab.iceberg_tables where catalog_name = $1 and iceberg_type is distinct from 'VIEW' order by 1, 2`,
    [ICEBERG_CATALOG],
  );
  return rows;
}

/** Deletes the chosen namespaces, with their tables and their folders in the warehouse. */
export async function dropNamespaces(
  database: Pool,
  s3: S3Endpoint,
  isChosen: (namespace: string) => boolean,
): Promise<void> {
  const { rows } = await database.query<{ namespace: string }>(
    `select table_namespace as namespace from lakelab.iceberg_tables where catalog_name = $1
     union select namespace from lakelab.iceberg_namespace_properties where catalog_name = $1`,
    [ICEBERG_CATALOG],
  );
  for (const namespace of rows.map((row) => row.namespace).filter(isChosen)) {
    await removePrefix(s3, `${ICEBERG_WAREHOUSE}/${namespace}`);
    await database.query(
      `with tables as (delete from lakelab.iceberg_tables where catalog_name = $1 and table_namespace = $2)
       delete from lakelab.iceberg_namespace_properties where catalog_name = $1 and namespace = $2`,
      [ICEBERG_CATALOG, namespace],
    );
  }
}
