/** Old names of settings, and the ones that Spark 4 has for them. See `removedSQLConfigs` in its `SQLConf`. */
const RENAMED: Record<string, string> = {
  // Spark still takes this one, but only where the current name is not set, and Spark 3's settings set that.
  "spark.sql.legacy.parquet.datetimeRebaseModeInRead": "spark.sql.parquet.datetimeRebaseModeInRead",
  "spark.sql.legacy.parquet.datetimeRebaseModeInWrite": "spark.sql.parquet.datetimeRebaseModeInWrite",
  "spark.sql.legacy.parquet.int96RebaseModeInRead": "spark.sql.parquet.int96RebaseModeInRead",
  "spark.sql.legacy.parquet.int96RebaseModeInWrite": "spark.sql.parquet.int96RebaseModeInWrite",
  "spark.sql.legacy.avro.datetimeRebaseModeInRead": "spark.sql.avro.datetimeRebaseModeInRead",
  "spark.sql.legacy.avro.datetimeRebaseModeInWrite": "spark.sql.avro.datetimeRebaseModeInWrite",
  "spark.sql.hive.verifyPartitionPath": "spark.sql.files.ignoreMissingFiles",
};

const TABLE_KEY = "spark.lakelab.renamedSettings";

/** Carries the table to Python and to the extension, which rename what a job sets while it runs. */
export const RENAMED_SETTINGS_CONF = {
  [TABLE_KEY]: Object.entries(RENAMED)
    .map(([old, current]) => `${old}=${current}`)
    .join(","),
};

/** A project that pins Spark 4 would fail on the old names in production, so it fails in the lab too. */
export function renamedFor(sparkPin: string | undefined, conf: Record<string, string>) {
  const refusesOldNames = sparkPin !== undefined && Number.parseInt(sparkPin, 10) >= 4;
  return refusesOldNames ? { conf: { ...conf, [TABLE_KEY]: "none" }, notes: [] } : withCurrentNames(conf);
}

/** Where a setting is given under both names the current one wins, as it does in Spark 3. */
export function withCurrentNames<Value>(given: Record<string, Value>) {
  const conf: Record<string, Value> = {};
  const notes: string[] = [];
  for (const [key, value] of Object.entries(given)) {
    const current = RENAMED[key];
    if (current) notes.push(`Spark 4 has replaced the setting ${key}, so the lab sets ${current} in its place.`);
    if (!current || !(current in given)) conf[current ?? key] = value;
  }
  return { conf, notes };
}
