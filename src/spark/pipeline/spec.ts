import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, parse, resolve } from "node:path";
import { z } from "zod";
import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { readYamlFile } from "../../base/yaml-file.js";
import { ICEBERG_CATALOG } from "../iceberg-conf.js";

const SPEC_NAMES = ["spark-pipeline.yml", "spark-pipeline.yaml"];

const text = z.string().min(1);
const include = text.regex(
  /^(?!\/)[^*?[]+$|^(?!\/)[^*?[]+\/\*\*$/,
  "must be a file or folder/**, from the spec's folder",
);
const specSchema = z.strictObject({
  name: text,
  storage: text.regex(/^[a-z][a-z0-9+.-]*:\/\/./i, "must be a URI, such as s3a://curated-data-bucket/pipelines/shop"),
  catalog: text.optional(),
  database: text.optional(),
  schema: text.optional(),
  configuration: z.record(text, z.union([z.string(), z.number(), z.boolean()]).transform(String)).optional(),
  libraries: z.array(z.strictObject({ glob: z.strictObject({ include }) })).min(1),
});

/** Spark's own format, with the environment laid over it and the defaults filled in. */
export interface PipelineSpec {
  file: string;
  name: string;
  storage: string;
  catalog: string;
  database: string;
  configuration: Record<string, string>;
  libraries: { glob: { include: string } }[];
}

export interface SpecChoice {
  /** A spec or its folder. Left out, it is looked for here and above. */
  spec?: string;
  env?: string;
  conf?: Record<string, string>;
}

export async function loadPipelineSpec({ spec, env, conf }: SpecChoice): Promise<PipelineSpec> {
  const file = findSpec(spec);
  const options = { asWritten: ["configuration"] };
  const base = await readYamlFile(file, specSchema, options);
  const overlay = env === undefined ? undefined : await readYamlFile(findEnv(file, env), specSchema.partial(), options);
  const [below, above] = [base.value, overlay?.value ?? {}];
  const libraries = above.libraries ?? below.libraries;
  for (const [index, { glob }] of libraries.entries()) {
    if (existsSync(join(dirname(file), glob.include.replace(/\/\*\*$/, "")))) continue;
    const at = (overlay && above.libraries ? overlay : base).locate(["libraries", index]);
    throw new UsageError("no-such-file", `${at}: nothing matches ${glob.include}.`);
  }
  return {
    file,
    libraries,
    name: above.name ?? below.name,
    storage: above.storage ?? below.storage,
    // Spark's own catalog forgets its tables when Spark stops.
    catalog: above.catalog ?? below.catalog ?? ICEBERG_CATALOG,
    database: above.database ?? above.schema ?? below.database ?? below.schema ?? "default",
    configuration: { ...below.configuration, ...above.configuration, ...conf },
  };
}

function findSpec(given?: string): string {
  const start = resolve(given ?? ".");
  const found = statSync(start, { throwIfNoEntry: false });
  if (!found) throw new UsageError("no-such-file", `There is no file at ${given}.`);
  if (found.isFile()) return start;
  for (let folder = start; ; folder = dirname(folder)) {
    const [spec, other] = SPEC_NAMES.map((name) => join(folder, name)).filter((path) => existsSync(path));
    if (other) throw new UsageError("two-specs", `${folder} has both ${SPEC_NAMES.join(" and ")}.`);
    if (spec) return spec;
    if (given !== undefined || folder === dirname(folder)) break;
  }
  throw new UsageError("no-pipeline", `There is no ${SPEC_NAMES[0]} in ${start}${given ? "" : " or above it"}.`, {
    hint: "Name one with --spec, or write a starter with `lab pipeline init`.",
  });
}

function findEnv(specFile: string, env: string): string {
  const folder = join(dirname(specFile), "environments");
  const files = existsSync(folder) ? readdirSync(folder).filter((name) => /\.ya?ml$/.test(name)) : [];
  const file = files.find((name) => parse(name).name === env);
  if (file) return join(folder, file);
  const known = files.map((name) => parse(name).name);
  throw new UsageError("no-such-environment", `There is no environment "${env}": ${folder} has no ${env}.yml.`, {
    hint: didYouMean(env, known) ?? (known.length > 0 ? `The environments are: ${known.join(", ")}.` : undefined),
  });
}
