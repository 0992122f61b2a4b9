import { stateOf, titleOf, useRuns } from "../data/runs.js";
import { State } from "../parts/badges.js";
import { Link } from "../parts/link.js";
import { Loaded } from "../parts/loaded.js";
import { Table } from "../parts/table.js";
import { duration, Time } from "../parts/time.js";

export function RunsView() {
  return (
    <>
      <h1>Runs</h1>
      <Loaded resource={useRuns()}>
        {(runs) => (
          <Table
            head={["Verdict", "Scenario", "Run", "Started", "Took"]}
            rows={runs}
            empty="Nothing has run yet."
            cells={(run) => [
              <State key="state" of={stateOf(run)} />,
              <Link key="name" to={{ view: "run", run: run.id }}>
                {titleOf(run)}
              </Link>,
              <span key="id" className="mono">
                {run.id}
              </span>,
              <Time key="time" at={run.startedAt} />,
              duration(run.startedAt, run.finishedAt),
            ]}
          />
        )}
      </Loaded>
    </>
  );
}
