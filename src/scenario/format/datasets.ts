import { z } from "zod";
import type { DatasetKind } from "../../datasets/dataset.js";
import { exactlyOneOf, kindOf } from "./fields.js";

const bucketPath = z
  .string()
  .regex(
    /^(s3a?:\/\/)?[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/(?!\.\.?(\/|$))[\w.=-]+)+\/?$/,
    "must be bucket/path, such as raw-data-bucket/orders",
  );
const table = z
  .string()
  .regex(/^([a-z_][a-z0-9_]{0,47}\.)?[a-z_][a-z0-9_]{0,62}$/, "must be table or schema.table, in lower case");

const PLACES = {
  topic: z
    .string()
    .regex(/^[\w.-]{1,200}$/, "may hold letters, digits, _, - and .")
    .describe("A Kafka topic."),
  delta: bucketPath.describe("A Delta table, as bucket/path."),
  postgres: table.describe("A Postgres table."),
  iceberg: table.describe("An Iceberg table."),
  model: bucketPath.describe("A saved model, as bucket/path."),
  files: bucketPath.describe("A folder of Parquet or other files, as bucket/path."),
} satisfies Record<DatasetKind, z.ZodString>;

const declaration = z
  .strictObject({
    ...PLACES,
    partitions: z.int().min(1).max(1000).describe("A topic's partitions. The default is 1."),
    shared: z.boolean().describe("Keeps the plain name, without the run's id. The lab never deletes it."),
  })
  .partial()
  .superRefine(exactlyOneOf(Object.keys(PLACES)))
  .refine(({ topic, partitions }) => topic || !partitions, "only a topic has partitions");

/** The kinds that SQL reads. */
export const TABLE_KINDS: DatasetKind[] = ["delta", "postgres", "iceberg", "files"];

export const DATASET_NAME = /^[A-Za-z_][\w-]*$/;

export const datasetsSchema = z.record(z.string(), declaration).describe("Logical names, and where each lives.");

export interface DeclaredDataset {
  name: string;
  kind: DatasetKind;
  /** As written, without the run's id. */
  place: string;
  partitions?: number;
  shared: boolean;
}

export function declaredDatasets(datasets: z.output<typeof datasetsSchema>): DeclaredDataset[] {
  return Object.entries(datasets).map(([name, declared]) => {
    const kind = kindOf(declared, PLACES);
    const place = (declared[kind] ?? "").replace(/^s3a?:\/\/|\/$/g, "");
    return { name, kind, place, partitions: declared.partitions, shared: declared.shared ?? false };
  });
}
