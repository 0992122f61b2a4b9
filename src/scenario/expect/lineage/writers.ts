import type { JobMode } from "../../../spark/job.js";
import type { Check } from "../../result.js";

export interface JobSpan {
  mode: JobMode;
  startedAt: number;
  /** Undefined while it runs. */
  endedAt?: number;
}

/** The pairs of jobs that ran at the same time in different processes. All warm jobs are in one. */
export function rivalsAmong<Job extends JobSpan>(jobs: Job[]): [Job, Job][] {
  const startsBeforeEndOf = (job: Job, other: Job) => job.startedAt < (other.endedAt ?? Number.POSITIVE_INFINITY);
  return jobs
    .flatMap((job, index) => jobs.slice(index + 1).map((other): [Job, Job] => [job, other]))
    .filter(([a, b]) => (a.mode !== "warm" || b.mode !== "warm") && startsBeforeEndOf(a, b) && startsBeforeEndOf(b, a));
}

/** A commit that one process overwrote leaves no trace, so the run's other checks on that table prove too little. */
export function judgeRivals(
  first: { job: string; tables: string[] },
  second: { job: string; tables: string[] },
): Check[] {
  return [...new Set(first.tables)]
    .filter((table) => second.tables.includes(table))
    .map((table) => ({
      name: `one writer of ${table}`,
      verdict: "error",
      expected: "one writing process at a time",
      actual: `${first.job} and ${second.job} both wrote it, from different processes`,
      evidence: ["Run them one after the other, or both warm. With `writes`, the lab refuses the second beforehand."],
      badInput: true,
    }));
}
