import { z } from "zod";
import { count, flag, httpUrl, list, mapping, port, section, size, text, url } from "../../lab/settings/fields.js";
import { projectKeys } from "../../lab/settings/project-keys.js";
import { CONTAINER_SERVICES, PREFERRED_PORTS } from "../../lab/status.js";

/** The keys of `lab.yaml`. Each is also a variable: `kafka.sasl.username` is `LAB_KAFKA_SASL_USERNAME`. */
export const settingsSchema = section({
  ...projectKeys,
  home: text,
  cache: text,
  bind: text,
  advertise: text,
  runtime: z.enum(["native", "docker"]),
  with: list(z.enum(CONTAINER_SERVICES)),
  without: list(z.enum(CONTAINER_SERVICES)),
  workers: count.min(0).max(64),
  ports: z.strictObject(
    Object.fromEntries(Object.keys(PREFERRED_PORTS).map((name) => [name, port])) as Record<
      keyof typeof PREFERRED_PORTS,
      typeof port
    >,
  ),
  runs: section({ keep: count.min(1) }),
  kafka: section({
    url: text.regex(/^(kafka:\/\/)?[^\s,/]+:\d+(,\s*[^\s,/]+:\d+)*$/, "must be host:port, or several with commas"),
    tls: flag,
    ca: text,
    sasl: z.strictObject({
      mechanism: z.enum(["plain", "scram-sha-256", "scram-sha-512"]).default("plain"),
      username: text,
      password: text,
    }),
  }),
  s3: section({ url: httpUrl, accessKey: text, secretKey: text, region: text }),
  postgres: section({ url: url("postgres", "postgresql") }),
  spark: section({
    url: url("sc", "spark"),
    token: text,
    memory: size,
    executorMemory: size,
    cores: count.min(1),
    partitions: count.min(1),
    conf: mapping(z.union([z.string(), z.number(), z.boolean()]).transform(String)),
  }),
  spline: section({ url: httpUrl, uiUrl: httpUrl }),
  openmetadata: section({ url: httpUrl, token: text, email: text, password: text }),
});

export type GivenSettings = z.output<typeof settingsSchema>;
export type SettingsInput = {
  [K in keyof GivenSettings]?: K extends "kafka" ? z.input<typeof settingsSchema>[K] : GivenSettings[K];
};
