import { BUCKETS, LAB_SCHEMA } from "../lab/endpoints.js";
import type { RunningLab } from "../lab/running-lab.js";
import { jdbcUrl } from "../services/postgres/jdbc-url.js";

export const ICEBERG_CATALOG = "iceberg";

/** Holds a folder for each namespace. */
export const ICEBERG_WAREHOUSE = `s3a://${BUCKETS[1]}/iceberg`;

const IDLE_SESSION_TIMEOUT = "57P05";

/** Iceberg's JDBC catalog. A commit is one compare-and-swap in Postgres, which makes two writers safe. */
export function icebergConf({ endpoints, settings }: Pick<RunningLab, "endpoints" | "settings">) {
  const [address, query] = jdbcUrl(endpoints.postgres).split("?");
  const parameters = new URLSearchParams(query);
  // Spark hides the value of any key that has "password" in it.
  const password = parameters.get("password");
  parameters.delete("password");
  parameters.set("currentSchema", LAB_SCHEMA);
  // Each session and each stream opens the catalog anew, and Spark never closes it. A pooler may refuse this option.
  if (!settings.postgres.url) parameters.set("options", "-c idle_session_timeout=15s");
  const catalog = {
    type: "jdbc",
    uri: `${address}?${parameters}`,
    ...(password && { "jdbc.password": password }),
    "jdbc.schema-version": "V1",
    "jdbc.init-catalog-tables": "false",
    clients: "1",
    retryable_status_codes: IDLE_SESSION_TIMEOUT,
    warehouse: ICEBERG_WAREHOUSE,
    "io-impl": "org.apache.iceberg.hadoop.HadoopFileIO",
    // A cached table would not show another writer's commits.
    "cache-enabled": "false",
  };
  const prefix = `spark.sql.catalog.${ICEBERG_CATALOG}`;
  return {
    [prefix]: "org.apache.iceberg.spark.SparkCatalog",
    ...Object.fromEntries(Object.entries(catalog).map(([key, value]) => [`${prefix}.${key}`, value])),
  };
}
