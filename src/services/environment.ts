import type { KafkaEndpoint, SparkEndpoint } from "../lab/endpoints.js";
import type { RunningLab } from "../lab/running-lab.js";
import { jdbcUrl } from "./postgres/jdbc-url.js";

/** What `lab env` prints and what every job is given. */
export function labEnvironment({ endpoints, toolchain, home }: RunningLab): Record<string, string> {
  const { lab, kafka, s3, postgres, spark } = endpoints;
  return {
    KAFKA_BOOTSTRAP_SERVERS: kafka.brokers.join(","),
    ...kafkaSecurity(kafka),
    AWS_ENDPOINT_URL: s3.url,
    AWS_ACCESS_KEY_ID: s3.accessKey,
    AWS_SECRET_ACCESS_KEY: s3.secretKey,
    AWS_REGION: s3.region,
    DATABASE_URL: postgres.url,
    JDBC_URL: jdbcUrl(postgres),
    SPARK_REMOTE: sparkRemote(spark),
    SPARK_HOME: toolchain.sparkHome,
    SPARK_CONF_DIR: home.sparkConf,
    JAVA_HOME: toolchain.javaHome,
    PYSPARK_PYTHON: toolchain.python,
    LAB_SPARK_JARS: toolchain.sparkJars,
    LAB_URL: lab.url,
    OPENLINEAGE_URL: lab.url,
    SPLINE_PRODUCER_URL: `${lab.url}/producer`,
  };
}

function sparkRemote({ remote, token }: SparkEndpoint): string {
  return token ? `${remote}${remote.includes(";") ? "" : "/"};token=${encodeURIComponent(token)}` : remote;
}

function kafkaSecurity({ tls, sasl }: KafkaEndpoint): Record<string, string> {
  if (!tls && !sasl) return {};
  const module = sasl?.mechanism === "plain" ? "plain.PlainLoginModule" : "scram.ScramLoginModule";
  return {
    KAFKA_SECURITY_PROTOCOL: `${sasl ? "SASL_" : ""}${tls ? "SSL" : "PLAINTEXT"}`,
    ...(tls?.ca && { KAFKA_SSL_CA_LOCATION: tls.ca }),
    ...(sasl && {
      KAFKA_SASL_MECHANISM: sasl.mechanism.toUpperCase(),
      KAFKA_SASL_JAAS_CONFIG: `org.apache.kafka.common.security.${module} required username=${JSON.stringify(sasl.username)} password=${JSON.stringify(sasl.password)};`,
    }),
  };
}

export function shellExports(variables: Record<string, string>): string {
  return Object.entries(variables)
    .map(([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'`)
    .join("\n");
}
