import type { RunOutline } from "../../scenario/report/outline.js";
import { inSeconds } from "../../scenario/report/wording.js";
import { useKept } from "../data/kept.js";
import { type Place, withQuery } from "../data/place.js";
import { useResource } from "../data/resource.js";
import { type RunSummary, stateOf } from "../data/runs.js";
import { token } from "../data/token.js";
import { State } from "../parts/badges.js";
import { Link } from "../parts/link.js";
import { Loaded, TokenNeeded } from "../parts/loaded.js";
import { Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/time.js";

export function RunView({ run }: Place) {
  const hasToken = useKept(token) !== null;
  const path = withQuery(`/api/v1/runs/${hasToken ? "evidence" : "outline"}`, { run });
  return (
    <Loaded resource={useResource<RunSummary & { outline: RunOutline | null }>(path, { everyMs: 4000 })}>
      {({ outline, ...summary }) => (
        <>
          <header className="title">
            <h1>
              {summary.scenario} <State of={stateOf(summary)} />
            </h1>
            {(["lineage", "jobs"] as const).map((view) => (
              <Link key={view} className="button" to={{ view }}>
                Its {view}
              </Link>
            ))}
          </header>
          <p className="quiet">
            Run {summary.id}, started <Time at={summary.startedAt} />
          </p>
          {outline && !hasToken && <TokenNeeded what="Seeing what each check found" />}
          {outline ? (
            <Outline {...outline} />
          ) : (
            <p className="note">{summary.inProgress ? "Its checks appear when it ends." : "It has no checks."}</p>
          )}
        </>
      )}
    </Loaded>
  );
}

function Outline({ description, summary, acts, steps }: RunOutline) {
  const end = Math.max(0.001, ...steps.map(({ start, seconds }) => start + seconds));
  const share = (seconds: number) => `${(100 * seconds) / end}%`;
  return (
    <>
      <p>{description}</p>
      <p>{summary.join(" ")}</p>
      {[...acts.entries()].map(([position, act]) => (
        <Act key={position} {...act} />
      ))}
      <Section title="Steps">
        <Table
          className="steps"
          rows={steps}
          cells={({ status, title, start, seconds }) => [
            <State key="state" of={status} />,
            title,
            inSeconds(seconds),
            <div key="span" className="span" style={{ marginLeft: share(start), width: share(seconds) }} />,
          ]}
        />
      </Section>
    </>
  );
}

function Act({ title = "Checks", explain, checks }: RunOutline["acts"][number]) {
  return (
    <Section title={title}>
      {explain && <p className="quiet">{explain}</p>}
      <Table
        className="checks"
        rows={checks}
        pageSize={500}
        empty="No checks."
        cells={({ verdict, name, found, evidence }) => [
          <State key="state" of={verdict} />,
          <div key="check">
            {name} <span className="quiet">{found && `· ${found}`}</span>
            {evidence && <pre>{evidence}</pre>}
          </div>,
        ]}
      />
    </Section>
  );
}
