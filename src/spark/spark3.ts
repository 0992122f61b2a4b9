const ANSI = "spark.sql.ansi.enabled";

/**
 * What Spark 4.0 and 4.1 changed and a setting changes back. It comes from comparing `SQLConf` of 3.5.6 with today's.
 * Switches that only bring back a bug of the optimiser are left out.
 */
export const SPARK_3_CONF: Record<string, string> = {
  // Values and errors.
  [ANSI]: "false",
  "spark.sql.legacy.timeParserPolicy": "EXCEPTION",
  "spark.sql.legacy.codingErrorAction": "true",
  "spark.sql.legacy.javaCharsets": "true",
  "spark.sql.legacy.decimal.retainFractionDigitsOnTruncate": "true",
  "spark.sql.legacy.disableMapKeyNormalization": "true",
  "spark.sql.legacy.nullInEmptyListBehavior": "true",
  "spark.sql.legacy.raiseErrorWithoutErrorClass": "true",
  "spark.sql.legacy.truncateForEmptyRegexSplit": "true",

  // SQL and tables.
  "spark.sql.legacy.createHiveTableByDefault": "true",
  "spark.sql.analyzer.allowSubqueryExpressionsInLambdasOrHigherOrderFunctions": "true",
  "spark.sql.legacy.bangEqualsNot": "true",
  "spark.sql.legacy.consecutiveStringLiterals.enabled": "true",
  "spark.sql.legacy.ctePrecedencePolicy": "EXCEPTION",
  "spark.sql.legacy.readFileSourceTableCacheIgnoreOptions": "true",
  "spark.sql.legacy.viewSchemaCompensation": "false",

  // Partitions, and so the order of rows and the number of files.
  "spark.sql.maxSinglePartitionBytes": "9223372036854775807b",
  "spark.sql.optimizer.canChangeCachedPlanOutputPartitioning": "true",
  "spark.sql.sources.v2.bucketing.enabled": "false",
  "spark.sql.sources.v2.bucketing.pushPartValues.enabled": "false",

  // Files.
  "spark.sql.avro.datetimeRebaseModeInRead": "EXCEPTION",
  "spark.sql.avro.datetimeRebaseModeInWrite": "EXCEPTION",
  "spark.sql.parquet.datetimeRebaseModeInRead": "EXCEPTION",
  "spark.sql.parquet.datetimeRebaseModeInWrite": "EXCEPTION",
  "spark.sql.parquet.int96RebaseModeInRead": "EXCEPTION",
  "spark.sql.parquet.int96RebaseModeInWrite": "EXCEPTION",
  "spark.sql.legacy.parquet.returnNullStructIfAllFieldsMissing": "true",
  "spark.sql.files.supportSecondOffsetFormat": "false",
  "spark.sql.orc.compression.codec": "snappy",

  // Databases.
  "spark.sql.legacy.db2.booleanMapping.enabled": "true",
  "spark.sql.legacy.db2.numericMapping.enabled": "true",
  "spark.sql.legacy.mssqlserver.datetimeoffsetMapping.enabled": "true",
  "spark.sql.legacy.mysql.bitArrayMapping.enabled": "true",
  "spark.sql.legacy.mysql.timestampNTZMapping.enabled": "true",
  "spark.sql.legacy.oracle.timestampMapping.enabled": "true",
  "spark.sql.legacy.postgres.datetimeMapping.enabled": "true",

  // Python.
  "spark.sql.pyspark.legacy.inferMapTypeFromFirstPair.enabled": "true",
  "spark.sql.execution.pyspark.binaryAsBytes": "false",
  "spark.sql.execution.pandas.convertToArrowArraySafely": "false",
  "spark.sql.legacy.execution.pythonUDF.pandas.conversion.enabled": "true",
  "spark.sql.legacy.execution.pythonUDTF.pandas.conversion.enabled": "true",
};

/** The settings for a job that was written for `version`, and the note that says so. What the user set wins. */
export function olderSpark(
  version: string | undefined,
  sign: string,
  userConf: Record<string, string>,
): { conf: Record<string, string>; notes: string[] } {
  if (!version || Number.parseInt(version, 10) >= 4) return { conf: {}, notes: [] };
  const conf = Object.fromEntries(Object.entries(SPARK_3_CONF).filter(([key]) => !(key in userConf)));
  const ansi = ANSI in conf ? `: ANSI mode is off, so a bad cast gives null. ${ANSI}=true turns it on` : "";
  const earlier = /^([0-2]|3\.[0-4])(\.|$)/.test(version) ? " Behaviour that changed before 3.5 is not restored." : "";
  return {
    conf,
    notes: [
      `${sign} Spark ${version}, so the lab, which runs Spark 4, turns on the settings that restore Spark 3's behaviour${ansi}.${earlier}`,
    ],
  };
}
