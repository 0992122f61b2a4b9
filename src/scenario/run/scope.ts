import type { Dataset } from "../../datasets/dataset.js";
import { BUCKETS } from "../../lab/endpoints.js";
import { splitUri } from "../../services/s3/buckets.js";
import type { DeclaredDataset } from "../format/datasets.js";

/** Works a run's id into names, so that runs can overlap, and so that pruning knows what is a run's own. */
export class RunScope {
  /** Its Postgres schema and its Iceberg namespace. */
  readonly schema: string;
  readonly checkpoints: string;

  constructor(readonly run: string) {
    this.schema = `run_${run}`;
    this.checkpoints = `${this.folderIn(BUCKETS[0])}/_checkpoints`;
  }

  locate(declared: DeclaredDataset): Dataset {
    const { name, kind, shared } = declared;
    return { name, kind, location: shared ? plainLocation(declared) : this.#ownLocation(declared), run: this.run };
  }

  folderIn(bucket: string): string {
    return `s3a://${bucket}/runs/${this.run}`;
  }

  ownsTopic(topic: string): boolean {
    return topic.endsWith(`-${this.run}`);
  }

  ownsSchema(schema: string): boolean {
    return schema === this.schema || schema.startsWith(`${this.schema}_`);
  }

  #ownLocation({ kind, place }: DeclaredDataset): string {
    if (kind === "topic") return `${place}-${this.run}`;
    if (kind === "postgres" || kind === "iceberg") return `${this.schema}${place.includes(".") ? "_" : "."}${place}`;
    const { bucket, key } = splitUri(place);
    return `${this.folderIn(bucket)}/${key}`;
  }
}

function plainLocation({ kind, place }: DeclaredDataset): string {
  if (kind === "topic" || (place.includes(".") && !place.includes("/"))) return place;
  if (kind === "postgres") return `public.${place}`;
  return kind === "iceberg" ? `default.${place}` : `s3a://${place}`;
}

/** What a job calls it. */
export function addressOf({ kind, location }: Dataset): string {
  return kind === "iceberg" ? `iceberg.${location}` : location;
}

/** The buckets that hold these datasets, and the one that holds checkpoints. */
export function bucketsOf(datasets: Dataset[]): string[] {
  const paths = datasets.map(({ location }) => location).filter((location) => location.startsWith("s3a://"));
  return [...new Set([BUCKETS[0], ...paths.map((path) => splitUri(path).bucket)])];
}
