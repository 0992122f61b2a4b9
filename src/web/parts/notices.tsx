import { useLineage } from "../data/lineage.js";
import { unknownView } from "../data/place.js";
import { useRuns } from "../data/runs.js";
import { useTokenRefusal } from "../data/token.js";

/** What the address asked for and did not get. `run` is the one that the view is narrowed to. */
export function Notices({ run }: { run?: string }) {
  const [refusal, view] = [useTokenRefusal(), unknownView()];
  return (
    <>
      {refusal && <p className="notice">{refusal}</p>}
      {view && <p className="notice">The page has no view "{view}", so this is the lineage.</p>}
      {run && <RunCheck run={run} />}
    </>
  );
}

function RunCheck({ run }: { run: string }) {
  const runs = useRuns().data;
  return runs && !runs.some(({ id }) => id === run) && <UnrecordedRun run={run} />;
}

/** Imported events may name a run that this lab never had. */
function UnrecordedRun({ run }: { run: string }) {
  const isUnknown = useLineage(run).data?.datasets.length === 0;
  return isUnknown && <p className="notice">The lab has no run "{run}". Old runs are pruned.</p>;
}
