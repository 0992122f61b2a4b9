import { z } from "zod";
import { count, flag, list, mapping, section, size, text, word } from "./fields.js";
import { clockSchema, tablesSchema } from "./tables.js";

const address = text.regex(/^[^\s/:]+:\d+$/, "must be host:port");
/** A variable holds `false` as text. */
const listOrOff = z.preprocess((value) => (value === false || value === "false" ? [] : value), list(text));
const named = <T extends z.ZodRawShape>(name: z.ZodString, details: T) =>
  z.preprocess((value) => (typeof value === "string" ? { name: value } : value), z.strictObject({ name, ...details }));

/** The keys of `lab.yaml` that describe the user's project. They add to what its other files say, and win over it. */
export const projectKeys = {
  sealed: flag.describe("A job cannot connect to another machine, nor to data services that are not the lab's."),
  allow: list(text.regex(/^[^\s/:]+(:\d+)?$/, "must be a host, or host:port")).describe(
    "Addresses outside the lab that a sealed job may reach all the same: a host, or host:port.",
  ),
  copyLimit: size.describe("How much of the lab's data a sandbox may copy. The default is 1g."),
  compose: listOrOff.describe("The Compose files, in place of those found. With false, none is read."),
  python: section({
    requirements: listOrOff.describe(
      "Files, or requirements as pip takes them, in place of those found. With false, nothing is installed.",
    ),
    spark: z.coerce
      .string()
      .regex(/^\d+(\.\d+)*$/, 'must be a version such as "3.5"')
      .describe('The version of Spark that the jobs are written for, such as "3.5".'),
  }),
  aliases: mapping(z.enum(["kafka", "s3", "postgres", "registry", "catalog", "iceberg", "thrift", "none"]))
    .refine(
      (aliases) => Object.keys(aliases).every((key) => address.safeParse(key).success),
      "must have host:port as each key, such as kafka:29092",
    )
    .describe(
      "From host:port to the service that answers there. The catalog is Hive's metastore, iceberg its REST server, and thrift Spark SQL; none removes an alias.",
    ),
  paths: mapping(text)
    .refine(
      (paths) => Object.keys(paths).every((key) => /^\/[^/]/.test(key)),
      "must have an absolute path as each key, such as /opt/app/data. A cloud path is filled under tables",
    )
    .describe("From an absolute path that the jobs use to a folder of the project."),
  variables: mapping(z.union([z.string(), z.number(), z.boolean()]).transform(String)).describe(
    "Environment variables of every job and command.",
  ),
  buckets: list(
    text.regex(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, "must be 3 to 63 of a-z, 0-9, dots and hyphens"),
  ).describe("Buckets to make."),
  s3Logins: z.array(z.strictObject({ accessKey: text, secretKey: text })).describe("Logins that the jobs use for S3."),
  topics: list(
    named(text.regex(/^[\w.-]{1,249}$/, "is not a topic's name"), { partitions: count.min(1).optional() }),
  ).describe("Topics to make. A text is short for its name."),
  databases: list(
    named(text, { user: text.optional(), password: text.optional(), init: list(text).optional() }),
  ).describe("Postgres databases to make, with a login and files of init SQL. A text is short for its name."),
  tables: tablesSchema.describe(
    "Inputs that are there before any job starts, by name or place. A text is short for its file.",
  ),
  platform: text.describe("The cloud platform that the jobs are written for, or none."),
  secrets: mapping(z.record(text, word)).describe("What a platform's vault would hold, by scope and key."),
  clock: clockSchema.describe("What jobs get as the current date and time."),
};
