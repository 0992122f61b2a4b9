import { resolve } from "node:path";
import { z } from "zod";
import type { DatasetKind, FileOptions } from "../../datasets/dataset.js";
import { isLocal } from "../../datasets/folder.js";
import { DATASET_KINDS } from "../../datasets/kinds/registry.js";
import { exactlyOneOf, kindOf } from "./fields.js";

const PLACES = Object.fromEntries(
  Object.entries(DATASET_KINDS).map(([kind, { place }]) => [
    kind,
    z.string().regex(place.pattern, place.problem).describe(place.description),
  ]),
) as Record<DatasetKind, z.ZodString>;

const declaration = z
  .strictObject({
    ...PLACES,
    partitions: z.int().min(1).max(1000).describe("A topic's partitions. The default is 1."),
    shared: z.boolean().describe("Keeps the plain name, without the run's id. The lab never prunes it."),
    fresh: z.boolean().describe("Keeps the plain name too, and is emptied when a run starts."),
    format: z.enum(["parquet", "json", "csv"]).describe("Of a folder's files. The default is what their names say."),
    header: z.boolean().describe("Whether CSV files start with the columns' names."),
    delimiter: z.string().min(1).describe("Between the values of CSV files."),
  })
  .partial()
  .superRefine(exactlyOneOf(Object.keys(PLACES)))
  .refine(({ topic, partitions }) => topic || !partitions, "only a topic has partitions")
  .refine(
    ({ files, format, header, delimiter }) => files || (format ?? header ?? delimiter) === undefined,
    "only files have a format, a header or a delimiter",
  )
  .refine(
    ({ fresh, shared }) => !fresh || shared !== false,
    "only a shared dataset can be fresh: a run's own starts empty",
  );

export const DATASET_NAME = /^[A-Za-z_][\w-]*$/;

export const datasetsSchema = z.record(z.string(), declaration).describe("Logical names, and where each lives.");

export interface DeclaredDataset {
  name: string;
  kind: DatasetKind;
  /** As written, without the run's id. */
  place: string;
  partitions?: number;
  shared: boolean;
  fresh: boolean;
  reading: FileOptions;
}

export function declaredDatasets(datasets: z.output<typeof datasetsSchema>, folder: string): DeclaredDataset[] {
  return Object.entries(datasets).map(([name, declared]) => {
    const kind = kindOf(declared, PLACES);
    const written = (declared[kind] ?? "").replace(/^s3a?:\/\/|\/$/g, "");
    const place = isLocal(written) ? resolve(folder, written) : written;
    const { partitions, fresh = false, format, header, delimiter } = declared;
    const shared = Boolean(declared.shared) || fresh || DATASET_KINDS[kind].isFixed(place);
    return { name, kind, place, partitions, shared, fresh, reading: { format, header, delimiter } };
  });
}
