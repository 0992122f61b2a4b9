import { BUCKETS } from "../lab/endpoints.js";

/** Works a run's id into names, so that runs can overlap, and so that pruning knows what is a run's own. */
export class RunScope {
  /** Its Postgres schema and its Iceberg namespace. */
  readonly schema: string;
  readonly checkpoints: string;

  constructor(readonly run: string) {
    this.schema = `run_${run}`;
    this.checkpoints = `${this.folderIn(BUCKETS[0])}/_checkpoints`;
  }

  /** A table's name inside the run's schema, or in one that starts with it. */
  table(place: string): string {
    return `${this.schema}${place.includes(".") ? "_" : "."}${place}`;
  }

  folderIn(bucket: string): string {
    return `s3a://${bucket}/runs/${this.run}`;
  }

  ownsSchema(schema: string): boolean {
    return schema === this.schema || schema.startsWith(`${this.schema}_`);
  }
}
