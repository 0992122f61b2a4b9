import type { Pool } from "pg";
import { deltaWritesOnS3 } from "../lineage/store/delta-writes.js";

interface EndedJob {
  submission: string;
  seconds: number;
  endedAtMs: number;
  /** Resolves once the job's own lineage is in the store. */
  settled?: Promise<void>;
}

/**
 * Notes on the Delta tables on S3 that a job wrote while another job did. Warm jobs share a JVM, where Delta makes them
 * take turns, so they pass where two real drivers could lose commits.
 */
export async function notesOnSharedDeltaTables(database: Pool, job: EndedJob): Promise<string[]> {
  const { submission, seconds, endedAtMs } = job;
  // A fault may have taken Postgres away, and a note is no reason to fail the job.
  const readWrites = () => deltaWritesOnS3(database, endedAtMs - seconds * 1000, endedAtMs).catch(() => []);
  if ((await readWrites()).every((write) => write.submission === submission)) return [];
  await job.settled;
  const writes = await readWrites();
  const own = new Set(writes.filter((write) => write.submission === submission).map(({ table }) => table));
  const notes = writes
    .filter((write) => write.submission !== submission && own.has(write.table))
    .map(
      ({ job: other, table }) =>
        `${other} wrote ${table} while this job did. On S3, two Spark drivers that write one Delta table can lose commits.`,
    );
  return [...new Set(notes)];
}
