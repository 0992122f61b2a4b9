import type { Folder } from "../../../datasets/folder.js";
import { folderAt } from "../../../datasets/folder.js";
import type { S3Endpoint } from "../../../lab/endpoints.js";
import type { PartitionOffsets } from "../../../services/kafka/topics.js";
import { Checkpoint } from "../../../traffic/metrics/checkpoint.js";

export interface StreamState {
  /** No batch is under way, and each of its topics is read to the end. */
  isCaughtUp: boolean;
  /** A batch without messages may follow: its watermark has moved, or it reads something other than Kafka. */
  mayGoOn: "watermark" | "other-source" | undefined;
  batch: number;
}

/** What a stream's checkpoint says. `ends` gives a topic's end by partition. */
export async function streamState(
  checkpoint: Folder,
  ends: (topic: string) => Promise<PartitionOffsets[]>,
): Promise<StreamState> {
  const [planned, progress] = await Promise.all([newestIn(checkpoint, "offsets"), new Checkpoint(checkpoint).read()]);
  if (!progress) return { isCaughtUp: false, mayGoOn: undefined, batch: -1 };
  const { batch, offsets } = progress;
  let isCaughtUp = planned === batch;
  for (const [topic, read] of offsets) {
    isCaughtUp &&= (await ends(topic)).every(
      ({ partition, start, end }) => start === end || (read[partition] ?? 0) >= end,
    );
  }
  const [plan = "", commit = ""] = await Promise.all([`offsets/${batch}`, `commits/${batch}`].map(checkpoint.read));
  const watermark = (text: string) => /atchWatermarkMs":(\d+)/.exec(text)?.[1];
  const readsOther = offsets.size === 0 || /"(reservoirId|logOffset|snapshot_id)"/.test(plan);
  return {
    isCaughtUp,
    batch,
    mayGoOn: readsOther ? "other-source" : watermark(plan) !== watermark(commit) ? "watermark" : undefined,
  };
}

/**
 * Leaves what a crash between the sink's write and Spark's commit leaves. Going further back, to the last batch with
 * messages, would give a number that the sink has seen to another batch, which no crash does.
 */
export async function forgetLastCommit(s3: S3Endpoint, location: string): Promise<void> {
  const checkpoint = folderAt(s3, location);
  const batch = await newestIn(checkpoint, "commits");
  await Promise.all([`commits/${batch}`, `commits/.${batch}.crc`].map(checkpoint.remove));
}

async function newestIn(checkpoint: Folder, log: string): Promise<number> {
  return Math.max(-1, ...(await checkpoint.list(log)).filter((name) => /^\d+$/.test(name)).map(Number));
}
