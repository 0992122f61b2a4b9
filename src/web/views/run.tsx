import { AuditView } from "../../audit/page/audit-view.js";
import { DiffView } from "../../compare/page/diff-view.js";
import type { RunOutline } from "../../scenario/report/outline.js";
import { inSeconds } from "../../scenario/report/wording.js";
import type { RunPages } from "../../server/routes/runs.js";
import { useKept } from "../data/kept.js";
import { type Place, withQuery } from "../data/place.js";
import { useResource } from "../data/resource.js";
import { type RunSummary, stateOf, titleOf } from "../data/runs.js";
import { token } from "../data/token.js";
import { State } from "../parts/badges.js";
import { Link } from "../parts/link.js";
import { Loaded, TokenNeeded } from "../parts/loaded.js";
import { Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/time.js";

type Answer = RunSummary & RunPages & { outline: RunOutline | null };

export function RunView({ run }: Place) {
  const hasToken = useKept(token) !== null;
  const path = withQuery(`/api/v1/runs/${hasToken ? "evidence" : "outline"}`, { run });
  return (
    <Loaded resource={useResource<Answer>(path, { everyMs: 4000 })}>
      {(answer) => <Run {...answer} hasToken={hasToken} />}
    </Loaded>
  );
}

function Run({ outline, audit, diff, hasToken, ...summary }: Answer & { hasToken: boolean }) {
  const { id, startedAt, inProgress, purpose } = summary;
  const other = diff && (diff.runs.after === id ? diff.runs.before : diff.runs.after);
  const start = (
    <p className="quiet">
      Run {id}, started <Time at={startedAt} />
    </p>
  );
  const links = (["lineage", "jobs"] as const).map((view) => (
    <Link key={view} className="button" to={{ view, run: id }}>
      Its {view}
    </Link>
  ));
  const checks = outline ? (
    <Outline {...outline} />
  ) : (
    <p className="note">{inProgress ? "Its checks appear when it ends." : "It has no checks."}</p>
  );
  if (!audit && !diff) {
    const hidden = purpose ? `Seeing what the ${purpose.kind} found` : "Seeing what each check found";
    return (
      <>
        <header className="title">
          <h1>
            {titleOf(summary)} <State of={stateOf(summary)} />
          </h1>
          {links}
        </header>
        {start}
        {outline && !hasToken && <TokenNeeded what={hidden} />}
        {checks}
      </>
    );
  }
  return (
    <>
      <header className="title of-run">
        {start}
        {other && (
          <Link className="button" to={{ view: "run", run: other }}>
            {other === diff.runs.before ? `The run at ${diff.revision}` : "The working tree's run"}
          </Link>
        )}
        {links}
      </header>
      {audit && <AuditView audit={audit} />}
      {diff && <DiffView diff={diff} />}
      <details className="the-run">
        <summary>The run's checks and steps</summary>
        {checks}
      </details>
    </>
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
