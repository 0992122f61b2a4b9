import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";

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
  await mkdir(spool, { recursive: true });
  await writeFile(join(spool, `.${name}`), `${JSON.stringify(event)}\n`);
  await rename(join(spool, `.${name}`), join(spool, name));
}
