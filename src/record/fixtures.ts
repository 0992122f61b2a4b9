import { createHash } from "node:crypto";
import { appendFile, cp, mkdir, readdir, stat, writeFile } from "node:fs/promises";
import { dirname, extname, join } from "node:path";
import { execa } from "execa";
import { LabError, messageOf } from "../base/errors.js";
import { folderAt, isLocal } from "../datasets/folder.js";
import { LakeReader } from "../datasets/query/lake-reader.js";
import { sqlName, sqlString } from "../datasets/sql-text.js";
import { messageLine } from "../datasets/topic/message-file.js";
import { s3Client } from "../lab/clients.js";
import { isUnder } from "../lab/sandbox-paths.js";
import { holdsData } from "../sandbox/places.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { snapshotText } from "../scenario/expect/snapshot/text.js";
import { withTopics } from "../services/kafka/topics.js";
import { splitUri } from "../services/s3/buckets.js";
import { contentsOf, datasetIn, READER_MEMORY_MB } from "./contents.js";
import type { ObservedDataset } from "./usage.js";

/** A saved copy of what a dataset held before the command ran. */
export interface Fixture {
  dataset: ObservedDataset;
  /** From the scenario's folder. */
  path: string;
  /** What brings it back: the scenario's `tables`, or a step. */
  through: "tables" | "load" | "put";
  partitions?: number;
  /** Of its rows, where the project's own set-up might give the same. */
  digest?: string;
}

export interface FixturePlaces {
  /** Stands for the scenario's folder until all is recorded. */
  draft: string;
  /** From the scenario's folder. */
  folder: string;
  projectRoot: string;
}

const LARGEST_FIXTURE_BYTES = 50 * 2 ** 20;

/** Undefined if there is nothing to save, or a checkout of the project has it already. */
export async function saveFixture(
  sandbox: Sandbox,
  dataset: ObservedDataset,
  { draft, folder, projectRoot }: FixturePlaces,
): Promise<Fixture | undefined> {
  const { location, name, role, declaration } = dataset;
  const isOnDisk = isLocal(location) && !declaration.table;
  const isMadeUp = [...sandbox.placedRows.values()].some(({ address }) => address && isUnder(address, location));
  if (isOnDisk && role === "input" && !isMadeUp && (await isInCheckout(location, projectRoot))) return undefined;
  if (role !== "input" && !(await holdsData(sandbox, dataset))) return undefined;
  const stem = join(folder, name);
  await mkdir(join(draft, folder), { recursive: true });
  const saving = declaration.topic
    ? saveMessages
    : declaration.table || declaration.postgres || declaration.iceberg
      ? saveRows
      : saveFiles;
  const saved = await saving(sandbox, dataset, draft, stem).catch((error: unknown) => {
    throw new LabError("cannot-record", `Cannot save the input ${dataset.table ?? location}: ${messageOf(error)}`);
  });
  if ((await bytesAt(join(draft, saved.path))) > LARGEST_FIXTURE_BYTES) {
    throw new LabError(
      "cannot-record",
      `The input ${dataset.table ?? location} is over 50 MiB, too much for a fixture.`,
      {
        hint: "Record on a sample of it.",
      },
    );
  }
  return { ...saved, dataset, digest: isOnDisk ? undefined : await digestOf(sandbox, dataset) };
}

/** Undefined for what cannot be read as rows. */
export function digestOf(sandbox: Sandbox, dataset: ObservedDataset): Promise<string | undefined> {
  return contentsOf(sandbox, dataset).then(
    (rows) => createHash("sha256").update(snapshotText(rows)).digest("hex"),
    () => undefined,
  );
}

async function isInCheckout(path: string, root: string): Promise<boolean> {
  if (!isUnder(path, root)) return false;
  return (await execa("git", ["check-ignore", "--quiet", path], { cwd: root, reject: false })).exitCode !== 0;
}

type Saving = (
  sandbox: Sandbox,
  dataset: ObservedDataset,
  draft: string,
  stem: string,
) => Promise<Omit<Fixture, "dataset">>;

/** Parquet keeps the types that a text file would lose. */
const saveRows: Saving = async (sandbox, dataset, draft, stem) => {
  const path = `${stem}.parquet`;
  const reader = await LakeReader.open(sandbox.lab, {
    datasets: [datasetIn(sandbox, dataset)],
    memoryMb: READER_MEMORY_MB,
  });
  await reader
    .query(`copy (from ${sqlName(dataset.name)}) to ${sqlString(join(draft, path))} (format parquet)`)
    .finally(() => reader.close());
  return { path, through: dataset.declaration.table ? "tables" : "load" };
};

const saveMessages: Saving = ({ lab }, { location }, draft, stem) =>
  withTopics(lab.endpoints.kafka, async (topics) => {
    const path = `${stem}.jsonl`;
    await writeFile(join(draft, path), "");
    const ranges = await topics.offsets(location);
    await topics.read(location, ranges, (messages) =>
      appendFile(join(draft, path), messages.map(messageLine).join("")),
    );
    return { path, through: "put", partitions: ranges.length > 1 ? ranges.length : undefined };
  });

/** Byte for byte, since a job may depend on a file's name, its dialect or its damaged lines. */
const saveFiles: Saving = async ({ lab, files }, { location }, draft, stem) => {
  const oneFile = stem + extname(location);
  if (isLocal(location)) {
    const source = files.ownFolder(location);
    const path = (await stat(source)).isFile() ? oneFile : stem;
    await cp(source, join(draft, path), { recursive: true, dereference: true });
    return { path, through: "put" };
  }
  const folder = folderAt(lab.endpoints.s3, location);
  const paths = await folder.files();
  for (const path of paths) {
    await mkdir(dirname(join(draft, stem, path)), { recursive: true });
    await folder.download(path, join(draft, stem, path));
  }
  if (paths.length > 0) return { path: stem, through: "put" };
  const { bucket, key } = splitUri(location);
  await s3Client(lab.endpoints.s3).fGetObject(bucket, key, join(draft, oneFile));
  return { path: oneFile, through: "put" };
};

async function bytesAt(path: string): Promise<number> {
  const found = await stat(path);
  if (!found.isDirectory()) return found.size;
  const sizes = await Promise.all((await readdir(path)).map((name) => bytesAt(join(path, name))));
  return sizes.reduce((sum, size) => sum + size, 0);
}
