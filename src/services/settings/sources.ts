import { dirname, resolve } from "node:path";
import { z } from "zod";
import { UsageError } from "../../base/errors.js";
import { explainIssue } from "../../base/schema-issue.js";
import { type GivenSettings, type SettingsInput, settingsSchema } from "./schema.js";

type Tree = { [key: string]: unknown };

/** What the user set: flags over `LAB_*` variables over the settings file. */
export async function readGivenSettings(
  flags: SettingsInput,
  env: NodeJS.ProcessEnv,
  file: string | undefined,
): Promise<GivenSettings> {
  const fromFile = file ? await readSettingsFile(file) : {};
  const merged = merge(merge(fromFile, readVariables(settingsSchema, [], env)), flags);
  const parsed = settingsSchema.safeParse(merged, { reportInput: true });
  if (parsed.success) return parsed.data;
  const mistakes = parsed.error.issues.flatMap((issue) => explainIssue(issue, settingsSchema));
  const lines = mistakes.map(({ path, message }) => {
    const keys = path.filter((part) => typeof part === "string");
    const isFlag = keys.length === 1 && flags[keys[0] as keyof SettingsInput] !== undefined;
    return `${isFlag ? `--${keys[0]}` : variableName(keys)}: ${message}`;
  });
  throw new UsageError("bad-setting", lines.join("\n"));
}

async function readSettingsFile(file: string): Promise<Tree> {
  const { readYamlFile } = await import("../../base/yaml-file.js");
  // The password is best kept out of the file, so the login need only be whole once variables are merged in.
  const kafka = settingsSchema.shape.kafka.unwrap();
  const schema = settingsSchema.extend({
    kafka: kafka.extend({ sasl: kafka.shape.sasl.unwrap().partial().optional() }).optional(),
  });
  const { value } = await readYamlFile(file, schema, { asWritten: ["variables", "secrets", "spark"] });
  const beside = (path: string | undefined): string | undefined => path && resolve(dirname(file), path);
  return merge(value, {
    home: beside(value.home),
    cache: beside(value.cache),
    kafka: value.kafka && { ca: beside(value.kafka.ca) },
    s3: value.s3?.program?.includes("/") ? { program: beside(value.s3.program) } : undefined,
  });
}

function readVariables(schema: z.ZodObject, path: string[], env: NodeJS.ProcessEnv): Tree | undefined {
  const entries = Object.entries(schema.shape).flatMap(([key, optional]) => {
    const field = optional instanceof z.ZodOptional ? optional.unwrap() : optional;
    // A job's environment has variables of the lab's own, such as LAB_SPARK_JARS; only known keys are read.
    const value =
      field instanceof z.ZodObject ? readVariables(field, [...path, key], env) : env[variableName([...path, key])];
    return value ? [[key, value]] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function variableName(path: string[]): string {
  return ["lab", ...path].join("_").replace(/[A-Z]/g, "_$&").toUpperCase();
}

function merge(under: Tree, over: Tree = {}): Tree {
  const merged = { ...under };
  for (const [key, value] of Object.entries(over)) {
    const earlier = merged[key];
    if (value !== undefined) merged[key] = isTree(earlier) && isTree(value) ? merge(earlier, value) : value;
  }
  return merged;
}

function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
