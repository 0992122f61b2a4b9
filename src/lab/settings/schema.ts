import { z } from "zod";
import { CONTAINER_SERVICES, PREFERRED_PORTS } from "../status.js";

const count = z.coerce.number().int();
const port = count.min(1).max(65535).optional();
const text = z.string().min(1);
const size = text.regex(/^\d+[mg]$/i, "must be a size such as 1500m or 4g");
const flag = z.union([z.boolean(), z.stringbool()]);
const url = (...schemes: string[]) =>
  text.refine((value) => URL.canParse(value) && schemes.includes(new URL(value).protocol.slice(0, -1)), {
    message: `must be a URL that starts with ${schemes.map((scheme) => `${scheme}://`).join(" or ")}`,
  });
const httpUrl = url("http", "https").transform((value) => value.replace(/\/+$/, ""));
const list = <T extends z.ZodType>(item: T) =>
  z.preprocess((value) => (typeof value === "string" ? value.split(/\s*,\s*/).filter(Boolean) : value), z.array(item));
/** A variable holds it as JSON. */
const mapping = <T extends z.ZodType>(value: T) =>
  z.preprocess(
    (given, context) => {
      if (typeof given !== "string") return given;
      try {
        return JSON.parse(given);
      } catch {
        context.addIssue({ code: "custom", message: 'must be a mapping, such as {"spark.sql.ansi.enabled": false}' });
        return z.NEVER;
      }
    },
    z.record(text, value),
  );
const section = <T extends z.ZodRawShape>(shape: T) => z.strictObject(shape).partial();

/** The keys of `lab.yaml`. Each is also a variable: `kafka.sasl.username` is `LAB_KAFKA_SASL_USERNAME`. */
export const settingsSchema = section({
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
