import { readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, UsageError } from "../../../base/errors.js";
import type { Dataset } from "../../../datasets/dataset.js";
import { freshen } from "../../../datasets/fresh.js";
import type { Stores } from "../../../datasets/kinds/define.js";
import { DATASET_KINDS } from "../../../datasets/kinds/registry.js";
import type { RunningLab } from "../../../lab/running-lab.js";
import { identify } from "../../../lineage/naming/identity.js";
import { withTopics } from "../../../services/kafka/topics.js";
import { ICEBERG_CATALOG } from "../../../spark/iceberg-conf.js";

/** What the Spark extension tells of a plan, in its questions and in the facet `lakelab_plan`. */
export interface PlanFacts {
  topics?: { name: string }[];
  parsed?: { name: string; part: string; format: string; schema: string; avroSchema?: string; skippedBytes?: number }[];
}

export interface PlannedTarget {
  namespace: string;
  name: string;
  format?: string;
  table?: { catalog: string; name: string };
}

interface Question extends PlanFacts {
  targets: PlannedTarget[];
  stream?: PlanFacts & { checkpoint: string; isTemporary: boolean };
}

export type WrittenPlace = Pick<Dataset, "kind" | "location">;

/**
 * Spark asks here before it writes anywhere. A job may write to a place that is empty or that it was given, so that
 * trying it never destroys data.
 */
export class WriteGate {
  readonly outputs: (WrittenPlace & { target?: PlannedTarget })[] = [];
  readonly checkpoints: { location: string; isTemporary: boolean }[] = [];
  readonly plans: PlanFacts[] = [];
  /** Why a write was stopped. */
  refusal: UsageError | undefined;

  constructor(
    private readonly stores: Stores,
    private readonly isGiven: (place: WrittenPlace) => boolean,
  ) {}

  /** Answers the questions in a folder, and gives the checkpoints of the streams that start. */
  async answer(folder: string): Promise<string[]> {
    const started: string[] = [];
    for (const file of (await readdir(folder)).filter((name) => /^[^.].*\.ask$/.test(name))) {
      const question: Question = JSON.parse(await readFile(join(folder, file), "utf8"));
      await rm(join(folder, file));
      const answer = await this.#consider(question).then(
        () => "yes",
        (error: unknown) => {
          if (error instanceof UsageError) this.refusal ??= error;
          return messageOf(error);
        },
      );
      await writeFile(join(folder, "draft"), answer);
      await rename(join(folder, "draft"), join(folder, file.replace(/ask$/, "answer")));
      if (question.stream && answer === "yes") started.push(locationOf(question.stream.checkpoint));
    }
    return started;
  }

  /** Empties all that the job was let write. */
  async emptyAll(): Promise<void> {
    const checkpoints = this.checkpoints.map(({ location }): WrittenPlace => ({ kind: "files", location }));
    await Promise.all(
      [...this.outputs, ...checkpoints].map(({ kind, location }) => DATASET_KINDS[kind].empty(location, this.stores)),
    );
  }

  /** Throws unless the place is empty or given. A given one that the gate meets for the first time may hold data. */
  async admit(place: WrittenPlace): Promise<void> {
    if (this.isGiven(place)) return;
    const dataset = { ...place, name: place.location, run: null };
    const kind = DATASET_KINDS[place.kind];
    await kind.prepare([dataset], this.stores);
    if (await kind.isEmpty(place.location, this.stores))
      return void (await freshen([{ ...dataset, fresh: true }], this.stores));
    throw holdsData(place.location);
  }

  async #consider({ targets, stream, ...facts }: Question): Promise<void> {
    this.plans.push(stream ?? facts);
    const topics = (stream ?? facts).topics?.map(({ name }) => ({ topic: name })) ?? [];
    await withTopics(this.stores.lab.endpoints.kafka, (all) => all.create(topics));
    const checkpoint = stream && locationOf(stream.checkpoint);
    for (const target of targets) {
      const place = placeOfTarget(target, this.stores.lab);
      if (this.outputs.some(({ location }) => location === place.location)) continue;
      // A checkpoint inside the table's folder may have been written already.
      if (!this.checkpoints.some(({ location }) => location.startsWith(`${place.location}/`))) await this.admit(place);
      this.outputs.push({ ...place, target });
    }
    if (!checkpoint || this.checkpoints.some(({ location }) => location === checkpoint)) return;
    await this.admit({ kind: "files", location: checkpoint });
    this.checkpoints.push({ location: checkpoint, isTemporary: stream.isTemporary });
  }
}

export function holdsData(what: string): UsageError {
  return new UsageError(
    "holds-data",
    `${what} holds data, and trying the job would change it. Nothing of it was touched.`,
    {
      hint: "Give the job another place, or a lab of its own with LAB_HOME. `lab down --wipe` empties this whole lab.",
    },
  );
}

function locationOf(uri: string): string {
  return uri
    .replace(/^s3n?:/, "s3a:")
    .replace(/^file:\/*(?=\/)/, "")
    .replace(/\/+$/, "");
}

export function placeOfTarget(
  { namespace, name, format, table }: PlannedTarget,
  { endpoints }: RunningLab,
): WrittenPlace {
  if (namespace.startsWith("kafka:")) return { kind: "topic", location: name };
  if (namespace.startsWith("postgres")) {
    const own = new URL(endpoints.postgres.url).pathname.slice(1);
    const { key } = identify({ namespace: "postgres", name }, { addresses: new Set(), database: own });
    return { kind: "postgres", location: key.slice("postgres:".length).replace(`${own}.`, "") };
  }
  if (format === "iceberg" && table?.catalog === ICEBERG_CATALOG) return { kind: "iceberg", location: table.name };
  if (!/^(file$|s3[an]?:)/.test(namespace))
    throw new UsageError("outside-the-lab", `The job writes to ${namespace}, which the lab cannot check.`);
  const location = locationOf(namespace === "file" ? name : `${namespace}/${name.replace(/^\//, "")}`);
  return { kind: format === "delta" || format === "iceberg" ? format : "files", location };
}
