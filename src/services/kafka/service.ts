import type { KafkaEndpoint } from "../../lab/endpoints.js";
import type { Fields } from "../../lab/settings/settings.js";
import { defineService } from "../define.js";

const section = ({ section, text, flag, allOf, oneOf }: Fields) =>
  section({
    url: text
      .regex(/^(kafka:\/\/)?[^\s,/]+:\d+(,\s*[^\s,/]+:\d+)*$/, "must be host:port, or several with commas")
      .describe("Your own brokers, such as broker-1:9093,broker-2:9093."),
    tls: flag.describe("They speak TLS."),
    ca: text.describe("The PEM file of a private authority."),
    sasl: allOf({
      mechanism: oneOf(["plain", "scram-sha-256", "scram-sha-512"]).default("plain"),
      username: text,
      password: text,
    }).describe("Their login."),
  });

declare module "../../lab/settings/settings.js" {
  interface ServiceSettings {
    kafka: SectionOf<typeof section>;
  }
}

export const kafkaService = defineService<KafkaEndpoint, ReturnType<typeof section>>({
  name: "kafka",
  title: "Kafka",
  port: 9092,
  settings: section,
  outside: ({ kafka: { url, tls, ca, sasl } }) =>
    url
      ? { brokers: url.replace("kafka://", "").split(/,\s*/), tls: (tls ?? ca) ? { ca } : undefined, sasl }
      : undefined,
  endpoint: async ({ settings, claim }) => ({ brokers: [`${settings.advertise}:${await claim()}`] }),
  shown: ({ brokers }) => brokers.join(","),
  variables: (endpoint) => ({ KAFKA_BOOTSTRAP_SERVERS: endpoint.brokers.join(","), ...securityVariables(endpoint) }),
  secrets: ({ sasl }) => [sasl?.password],
  launch: async (lab, context) => (await import("./kafka.js")).launchKafka(lab, context),
  containers: {
    names: ["kafka"],
    variables: async ({ brokers }) => ({ LAB_PORTS_KAFKA: brokers.join().replace(/.*:/, "") }),
  },
  check: async (endpoint) => (await import("./kafka.js")).checkKafka(endpoint),
});

function securityVariables({ tls, sasl }: KafkaEndpoint): Record<string, string> {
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
