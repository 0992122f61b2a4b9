/** What Spark 4.0 and 4.1 changed and a setting changes back, from their migration guides. */
export const SPARK_3_CONF: Record<string, string> = {
  "spark.sql.ansi.enabled": "false",
  "spark.sql.orc.compression.codec": "snappy",
  "spark.sql.legacy.bangEqualsNot": "true",
  "spark.sql.legacy.codingErrorAction": "true",
  "spark.sql.legacy.javaCharsets": "true",
  "spark.sql.legacy.disableMapKeyNormalization": "true",
  "spark.sql.legacy.raiseErrorWithoutErrorClass": "true",
  "spark.sql.legacy.viewSchemaCompensation": "false",
  "spark.sql.legacy.postgres.datetimeMapping.enabled": "true",
  "spark.sql.pyspark.legacy.inferMapTypeFromFirstPair.enabled": "true",
  "spark.sql.execution.pyspark.binaryAsBytes": "false",
  "spark.sql.execution.pandas.convertToArrowArraySafely": "false",
};

const ANSI = "spark.sql.ansi.enabled";

/** The settings for a job that was written for `version`, and the note that says so. What the user set wins. */
export function olderSpark(version: string | undefined, sign: string, userConf: Record<string, string>) {
  if (!version || Number.parseInt(version, 10) >= 4) return { conf: {}, notes: [] };
  const conf = Object.fromEntries(Object.entries(SPARK_3_CONF).filter(([key]) => !(key in userConf)));
  const ansi = ANSI in conf ? `: ANSI mode is off, so a bad cast gives null. ${ANSI}=true turns it on` : "";
  return {
    conf,
    notes: [`${sign} Spark ${version}, so the job gets Spark 3's behaviour where a setting gives it${ansi}.`],
  };
}
