import { compareText, groupBy } from "../../lineage/graph/grouping.js";
import { LIMITS } from "../../lineage/limits.js";
import type { JobRun, LineageGraph } from "../../lineage/model.js";
import { useLineage } from "../data/lineage.js";
import type { Place } from "../data/place.js";
import { State } from "../parts/badges.js";
import { Edges } from "../parts/edges.js";
import { Link, NameLink } from "../parts/link.js";
import { Loaded, Problem } from "../parts/loaded.js";
import { matcher, Search } from "../parts/search.js";
import { Folded, Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { duration, Time } from "../parts/time.js";

export function JobsView({ run, search }: Place) {
  const fits = matcher(search);
  return (
    <>
      <header className="title">
        <h1>Jobs</h1>
        <Search label="Search jobs" />
      </header>
      <Loaded resource={useLineage(run)}>
        {(graph) => (
          <Table
            head={["Job", "Latest write", "When", "Writes", "Failed", "Edges"]}
            rows={jobsOf(graph).filter(({ name }) => fits(name))}
            empty="No job is in this lineage."
            cells={({ name, runs: [latest, ...earlier], edges }) => [
              <NameLink key="name" view="job" name={name} />,
              latest && <State key="state" of={latest.state} />,
              <Time key="time" at={latest?.startedAt} />,
              latest && earlier.length + 1,
              [latest, ...earlier].filter((each) => each?.state === "failed").length || "",
              edges.length,
            ]}
          />
        )}
      </Loaded>
    </>
  );
}

export function JobView({ run, name = "" }: Place) {
  return (
    <Loaded resource={useLineage(run)}>
      {(graph) => {
        const job = jobsOf(graph).find((each) => each.name === name);
        if (!job) return <Problem text={`This lineage has no job "${name}".`} />;
        return (
          <>
            <h1>{name}</h1>
            <Edges edges={job.edges} />
            <Section title="Runs">
              <Table
                head={["State", "Started", "Took", "Lab run", "Writes to"]}
                className="job-runs"
                rows={job.runs}
                keyOf={({ id }) => id}
                pageSize={20}
                empty="It is known from SQL, not from a run."
                cells={(jobRun) => [
                  <State key="state" of={jobRun.state} />,
                  <Time key="time" at={jobRun.startedAt} />,
                  duration(jobRun.startedAt, jobRun.endedAt),
                  <Link key="run" to={{ view: "run", run: jobRun.run }}>
                    {jobRun.run}
                  </Link>,
                  <Work key="work" {...jobRun} />,
                ]}
              />
              {job.runs.length > LIMITS.repeats && (
                <p className="note">
                  Of writes that are alike, the lab keeps only the first and the latest {LIMITS.repeats}.
                </p>
              )}
            </Section>
          </>
        );
      }}
    </Loaded>
  );
}

function Work({ outputs, error, sql, plan, applicationId }: JobRun) {
  return (
    <>
      <div className="spread">
        <span>{outputs.join(", ")}</span>
        {applicationId && (
          <a href={`/history/history/${encodeURIComponent(applicationId)}/SQL/`} target="_blank" rel="noreferrer">
            History Server ↗
          </a>
        )}
      </div>
      {error && <pre className="bad">{error}</pre>}
      <Folded title="SQL" text={sql} />
      <Folded title="Plan" text={plan} />
    </>
  );
}

/** The job that ran last comes first, and so does its newest run. */
function jobsOf({ edges, jobRuns }: LineageGraph) {
  const newestFirst = jobRuns.toSorted((a, b) => compareText(b.startedAt, a.startedAt));
  const [runsOf, edgesOf] = [groupBy(newestFirst, ({ job }) => job), groupBy(edges, ({ job }) => job)];
  const names = new Set([...runsOf.keys(), ...edgesOf.keys()]);
  return [...names].map((name) => ({ name, runs: runsOf.get(name) ?? [], edges: edgesOf.get(name) ?? [] }));
}
