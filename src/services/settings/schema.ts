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
  home: text,
  cache: text,
  bind: text,
  advertise: text,
  runtime: z.enum(["native", "docker"]),
  with: list(z.enum(WITH_CHOICES)),
  without: list(z.enum(OPTIONAL_NAMES as string[])),
  workers: count.min(0).max(64),
  ports: z.strictObject(Object.fromEntries(NAMED_PORTS.map(({ name }) => [name, port]))),
  runs: section({ keep: count.min(1) }),
  ...sections,
  ...projectKeys,
});

export type GivenSettings = z.output<typeof settingsSchema>;
export type SettingsInput = {
  [K in keyof GivenSettings]?: K extends "kafka" ? z.input<typeof settingsSchema>[K] : GivenSettings[K];
};
