export type DatasetKind = "topic" | "delta" | "postgres" | "iceberg" | "model" | "files";

/** A logical name, and what it stands for in one run. */
export interface Dataset {
  name: string;
  kind: DatasetKind;
  /** A topic, an `s3a://` path, a Postgres `schema.table` or an Iceberg `namespace.table`. */
  location: string;
  /** Null for the plain names that `live`, `lab simulate` and `lab publish` use. */
  run: string | null;
}
