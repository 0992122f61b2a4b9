import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { folderForMarker } from "./pending-writes.js";

export const MARKER_PRODUCER = "urn:lakelab";
const SPEC = "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs";

/** For a job that can send no further event: its JVM has ended, or it never opened a session. */
export async function writeEndMarker(spool: string, job: { run: string; job: string; submission: string }) {
  const lakelab = { _producer: MARKER_PRODUCER, _schemaURL: `${SPEC}/RunFacet`, ...job, marker: true };
  const event = {
    eventType: "OTHER",
    eventTime: new Date().toISOString(),
    producer: MARKER_PRODUCER,
    schemaURL: `${SPEC}/RunEvent`,
    run: { runId: job.submission, facets: { lakelab } },
    job: { namespace: "lakelab", name: job.job },
  };
  const name = `${Date.now()}-${job.submission}.jsonl`;
  const folder = await folderForMarker(spool, job.submission);
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, `.${name}`), `${JSON.stringify(event)}\n`);
  await rename(join(folder, `.${name}`), join(folder, name));
}
