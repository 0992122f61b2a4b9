import type { Pool } from "pg";
import { NOT_APART } from "../../datasets/runs.js";
import { LIMITS } from "../limits.js";

// One long run that keeps sending RUNNING, or a job that is declared again and again.
const REPEATED_EVENTS = `
  delete from lakelab.lineage_events where position in (
    select position from (
      select position, row_number() over alike as rank, count(*) over (partition by subject, shape) as total
      from lakelab.lineage_events
      window alike as (partition by subject, shape order by event_ms desc, digest)
    ) ranked where rank > $1 and rank < total
  )`;

// A stream whose every micro-batch is a run.
const REPEATED_RUNS = `
  with job_runs as (
    select subject, string_agg(distinct shape, '' order by shape) as shapes, max(event_ms) as last_ms
    from lakelab.lineage_events where kind = 'run' and ${NOT_APART} group by subject
  )
  delete from lakelab.lineage_events where subject in (
    select subject from (
      select subject, row_number() over alike as rank, count(*) over (partition by shapes) as total
      from job_runs
      window alike as (partition by shapes order by last_ms desc, subject)
    ) ranked where rank > $1 and rank < total
  )`;

/** Of events and job runs that say the same, keeps the newest few and the first, which dates a schema version. */
export async function trimRepeats(database: Pool): Promise<void> {
  await database.query(REPEATED_EVENTS, [LIMITS.repeats]);
  await database.query(REPEATED_RUNS, [LIMITS.repeats]);
}
