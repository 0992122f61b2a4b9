import { readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { LabError, messageOf, UsageError } from "../../../base/errors.js";
import { isLocal, plainLocation } from "../../../datasets/folder.js";
import { traitsOf } from "../../../datasets/kinds/traits.js";
import { isCloudName } from "../../../lab/cloud-places.js";
import type { RunningLab } from "../../../lab/running-lab.js";
import { isUnder, outsidePath } from "../../../lab/sandbox-paths.js";
import type { DatasetRef } from "../../../lineage/events/event.js";
import { identify } from "../../../lineage/naming/identity.js";
import type { Place } from "../../../sandbox/places.js";
import type { Sandbox } from "../../../sandbox/sandbox.js";
import { ensureBucket, splitUri } from "../../../services/s3/buckets.js";
import { ICEBERG_CATALOG, ICEBERG_WAREHOUSE } from "../../../spark/iceberg-conf.js";
import type { Arrivals, StoredSource } from "./arrivals.js";
import type { ProbeReport } from "./probes.js";
import type { Site } from "./sites.js";
import type { StreamProgress } from "./stream-progress.js";
import { withTopicNames } from "./topic-patterns.js";

/** What the Spark extension tells of a plan, in its questions and in the facet `lakelab_plan`. */
export interface PlanFacts {
  topics?: { name: string; startingOffsets?: string }[];
  parsed?: {
    name: string;
    part: string;
    format: string;
    schema: string;
    avroSchema?: string;
    skippedBytes?: number;
    options?: Record<string, string>;
  }[];
}

export interface PlannedTarget {
  namespace: string;
  name: string;
  format?: string;
  table?: { catalog: string; name: string };
}

interface Question extends PlanFacts {
  targets: PlannedTarget[];
  /** It stores a query's rows, and does not only define or tidy a table. */
  writesRows?: boolean;
  /** It changes no row, as a `CREATE TABLE` over a folder does. */
  onlyDefines?: boolean;
  header?: boolean | null;
  site?: Site;
  stream?: PlanFacts & { checkpoint: string; isTemporary: boolean; status: string; stored: StoredSource[] };
}

export interface WrittenPlace extends Place {
  target?: PlannedTarget;
  /** Where the job last writes rows to it. An earlier line may only make the table. */
  site?: Site;
  /** Whether its CSV files start with names, where the write says. */
  header?: boolean;
  /** So far the job has only given it a name or a definition. */
  isOnlyDefined?: boolean;
}

/** Hears of a place before the job first changes it. Throwing stops the write. */
export type OnPlace = (place: WrittenPlace, isOfStream: boolean) => Promise<void>;

/** Spark waits here before it writes anywhere, so the lab learns a job's places and can make its topics and buckets. */
export class WriteGate {
  readonly outputs: WrittenPlace[] = [];
  readonly probes: ProbeReport[] = [];
  readonly checkpoints: { location: string; isTemporary: boolean }[] = [];
  readonly plans: PlanFacts[] = [];
  /** A sentence for each part of the pipeline that was skipped, such as a task or a notebook's last cells. */
  readonly untested = new Set<string>();
  /** Why a write was stopped. */
  refusal: LabError | undefined;
  /** A stream reads files or a Delta table that the job does not write itself. */
  streamsStoredInput = false;
  /** With this, such an input comes in batches. */
  arrivals: Arrivals | undefined;
  #failing = { location: "", left: 0 };

  constructor(
    private readonly sandbox: Sandbox,
    private readonly onPlace?: OnPlace,
  ) {}

  /** Fails the next writes there, as if their server were away. The result ends that, and says how many failed. */
  failWrites(location: string, count: number): () => number {
    const failing = { location, left: count };
    this.#failing = failing;
    return () => {
      this.#failing = { location, left: 0 };
      return count - failing.left;
    };
  }

  /** Answers the questions in a folder, and adds the streams that start. */
  async answer(folder: string, streams: StreamProgress): Promise<void> {
    const files = (await readdir(folder)).sort();
    for (const file of files.filter((name) => /^[^.].*\.probe$/.test(name))) {
      this.probes.push(JSON.parse(await readFile(join(folder, file), "utf8")));
      await rm(join(folder, file));
    }
    for (const file of files.filter((name) => name.endsWith(".untested"))) {
      this.untested.add(await readFile(join(folder, file), "utf8"));
      await rm(join(folder, file));
    }
    for (const file of files.filter((name) => /^[^.].*\.ask$/.test(name))) {
      const question: Question = JSON.parse(await readFile(join(folder, file), "utf8"));
      await rm(join(folder, file));
      const answer = await this.#consider(question).then(
        () => "yes",
        (error: unknown) => {
          if (error instanceof LabError) this.refusal ??= error;
          return messageOf(error);
        },
      );
      const { stream } = question;
      if (stream && answer === "yes") streams.add(this.#here(plainLocation(stream.checkpoint)), stream.status);
      await writeFile(join(folder, "draft"), answer);
      await rename(join(folder, "draft"), join(folder, file.replace(/ask$/, "answer")));
    }
  }

  async #consider({ targets, stream, site, writesRows, onlyDefines, header, ...facts }: Question): Promise<void> {
    const { lab } = this.sandbox;
    const plan = withTopicNames<PlanFacts>(stream ?? facts);
    this.plans.push(plan);
    const checkpoint = stream && this.#here(plainLocation(stream.checkpoint));
    const all = targets.flatMap((target) => {
      const place = placeOfTarget(target, lab);
      return place ? { ...place, location: this.#here(place.location), target, site, header: header ?? undefined } : [];
    });
    const places = all.filter(({ target }) => !isUnplaced(target));
    if (this.#failing.left > 0 && places.some(({ location }) => location === this.#failing.location)) {
      this.#failing.left--;
      throw new Error("The audit made this write fail.");
    }
    const read = plan.topics?.map(({ name }) => name) ?? [];
    const topics = [
      ...read,
      ...places.filter(({ kind }) => traitsOf({ kind }).holdsMessages).map(({ location }) => location),
    ];
    await this.sandbox.topics.create(topics);

    const met: Place[] = stream ? read.map((location) => ({ kind: "topic", location })) : [];
    met.push(...all.filter(({ target }) => isUnplaced(target)));
    if (checkpoint && !this.checkpoints.some(({ location }) => location === checkpoint)) {
      this.checkpoints.push({ location: checkpoint, isTemporary: stream.isTemporary });
      if (!stream.isTemporary) met.push({ kind: "files", location: checkpoint });
    }
    for (const known of this.outputs.filter((each) => places.some(({ location }) => location === each.location))) {
      if (writesRows && site) known.site = site;
      known.isOnlyDefined &&= onlyDefines;
    }
    for (const place of places.filter((each) => !this.outputs.some(({ location }) => location === each.location))) {
      this.outputs.push({ ...place, isOnlyDefined: onlyDefines });
      met.push(place);
    }
    for (const { location } of met.filter((place) => place.location.startsWith("s3a://")))
      await ensureBucket(lab.endpoints.s3, splitUri(location).bucket);
    // All are heard, even where the first stops the write.
    const heard = await Promise.allSettled(met.map((place) => this.onPlace?.(place, this.checkpoints.length > 0)));
    for (const each of heard) if (each.status === "rejected") throw each.reason;
    for (const source of stream?.stored ?? []) {
      const location = addressOfRef(source);
      if (this.outputs.some((output) => isUnder(outsidePath(location), outsidePath(output.location)))) continue;
      this.streamsStoredInput = true;
      // Without a checkpoint that lasts, each start reads everything.
      if (!stream?.isTemporary) await this.arrivals?.holdBack(location, source);
    }
  }

  /** Where a dataset of Spark's reports is, as a scenario's dataset has it. */
  readonly locate = (target: PlannedTarget): string => {
    const isKnown = /^(file$|s3[an]?:|kafka:|postgres)/.test(target.namespace);
    return outsidePath((isKnown && placeOfTarget(target, this.sandbox.lab)?.location) || addressOfRef(target));
  };

  /** Where the lab finds what the job writes under that name. */
  #here(location: string): string {
    return isLocal(location) ? this.sandbox.files.ownFolder(location) : location;
  }
}

/** An Iceberg table that is about to be made has only a name. Spark asks again, with its folder, before it writes rows. */
function isUnplaced({ namespace, format, table }: PlannedTarget): boolean {
  return format === "iceberg" && namespace === table?.catalog;
}

export function isFolderTarget({ namespace }: PlannedTarget): boolean {
  return /^(file$|s3[an]?:)/.test(namespace) || isCloudName(namespace);
}

function placeOfTarget(target: PlannedTarget, { endpoints }: RunningLab): Place | undefined {
  const { namespace, name, format } = target;
  if (namespace.startsWith("kafka:")) return { kind: "topic", location: name };
  if (namespace.startsWith("postgres")) {
    const own = new URL(endpoints.postgres.url).pathname.slice(1);
    const { key } = identify({ namespace: "postgres", name }, { addresses: new Set(), database: own });
    return { kind: "postgres", location: key.slice("postgres:".length).replace(`${own}.`, "") };
  }
  if (isUnplaced(target)) return namespace === ICEBERG_CATALOG ? { kind: "iceberg", location: name } : undefined;
  if (!isFolderTarget(target))
    throw new UsageError("outside-the-lab", `The job writes to ${namespace}, which the lab cannot check.`);
  const location = addressOfRef(target);
  // The folder tells which catalog it is in, since a job may give a catalog of its own the name of the lab's.
  if (format === "iceberg" && location.startsWith(`${ICEBERG_WAREHOUSE}/`))
    return { kind: "iceberg", location: location.slice(ICEBERG_WAREHOUSE.length + 1).replaceAll("/", ".") };
  return { kind: format === "delta" || format === "iceberg" ? format : "files", location };
}

/** A dataset of Spark's reports as one text, which for a folder is its path. */
export function addressOfRef({ namespace, name }: DatasetRef): string {
  return plainLocation(namespace === "file" ? name : `${namespace}/${name.replace(/^\//, "")}`);
}
