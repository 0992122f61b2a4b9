import { z } from "zod";
import * as fields from "../../lab/settings/fields.js";
import { projectKeys } from "../../lab/settings/project-keys.js";
import type { Fields } from "../../lab/settings/settings.js";
import type { KindName, SERVICES } from "../kinds.js";
import { NAMED_PORTS, OPTIONAL_NAMES, SERVICE_KINDS, WITH_CHOICES } from "../kinds.js";

const { count, list, port, section, text } = fields;

type Sections = {
  [Name in KindName as (typeof SERVICES)[Name]["settings"] extends ((given: Fields) => z.ZodNever) | undefined
    ? never
    : Name]: ReturnType<NonNullable<(typeof SERVICES)[Name]["settings"]>>;
};

const sections = Object.fromEntries(
  SERVICE_KINDS.flatMap(({ name, settings }) => (settings ? [[name, settings(fields)]] : [])),
) as Sections;

/** The keys of `lab.yaml`. Each is also a variable: `kafka.sasl.username` is `LAB_KAFKA_SASL_USERNAME`. */
export const settingsSchema = section({
  home: text.describe("One lab's data, all in the subfolder lab-data. Labs with different homes run side by side."),
  cache: text.describe("The engines. Any number of labs can share it."),
  bind: text.describe("Where the lab listens. The default is 127.0.0.1."),
  advertise: text.describe(
    "The name that clients are given. The default is that of bind, so it is needed where that is 0.0.0.0.",
  ),
  runtime: z
    .enum(["native", "docker"])
    .describe("With docker, Kafka, S3 and Postgres run in containers. The default is native."),
  with: list(z.enum(WITH_CHOICES)).describe("What to start besides."),
  without: list(z.enum(OPTIONAL_NAMES as string[])).describe("What to leave out."),
  workers: count.min(0).max(64).describe("From 1 to 64, Spark runs as a standalone cluster. The default is 0."),
  ports: z
    .strictObject(Object.fromEntries(NAMED_PORTS.map(({ name }) => [name, port])))
    .describe("A busy default gives way to a free port. A port that you set must be free."),
  runs: section({
    keep: count.min(1).describe("Older runs are deleted, with their topics, tables and lineage. The default is 20."),
  }),
  ...sections,
  ...projectKeys,
});

export type GivenSettings = z.output<typeof settingsSchema>;
export type SettingsInput = {
  [K in keyof GivenSettings]?: K extends "kafka" ? z.input<typeof settingsSchema>[K] : GivenSettings[K];
};
