import type { DeltaCommit } from "../../datasets/delta/log.js";
import { type QueryResult, showValue } from "../../datasets/query/values.js";
import type { DatasetNode } from "../../lineage/model.js";
import { counted } from "../../scenario/report/wording.js";
import { usePlace, withQuery } from "../data/place.js";
import { type Resource, useResource } from "../data/resource.js";
import { NameLink } from "../parts/link.js";
import { Loaded } from "../parts/loaded.js";
import { Cell } from "../parts/messages.js";
import { Folded, Section } from "../parts/section.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/time.js";

interface Props {
  dataset: DatasetNode;
}

/** The lab gives up on a table after 60 s, and then says why. */
const READING_SECONDS = 70;

export function SampleRows({ dataset }: Props) {
  return (
    <Section title="Sample rows">
      <Rows resource={useContents("rows", dataset)} empty="It has no rows." />
    </Section>
  );
}

export function Quarantine({ dataset }: Props) {
  return (
    <Section title="Quarantine by reason" beside={<NameLink view="dataset" name={dataset.name} />}>
      <Rows resource={useContents("quarantine", dataset)} empty="Nothing is in quarantine." />
    </Section>
  );
}

export function DeltaHistory({ dataset }: Props) {
  const history = useContents<DeltaCommit[]>("history", dataset);
  return (
    <Section title="Delta history">
      <Loaded resource={history}>
        {(commits) => (
          <>
            <Table
              head={["Version", "Time", "Operation", "Rows written", "Detail"]}
              rows={commits}
              pageSize={10}
              empty="There is no Delta log at its location."
              cells={({ version, timestamp, operation, operationParameters, operationMetrics }) => [
                version,
                <Time key="time" at={timestamp} />,
                showValue(operation ?? ""),
                showValue(operationMetrics?.numOutputRows ?? ""),
                <Folded
                  key="detail"
                  title="Parameters and metrics"
                  text={Object.entries({ ...operationParameters, ...operationMetrics })
                    .map(([key, value]) => `${key}: ${showValue(value)}`)
                    .join("\n")}
                />,
              ]}
            />
            {Boolean(commits.at(-1)?.version) && (
              <p className="note">Only the latest {counted(commits.length, "commit")} of its history can be shown.</p>
            )}
          </>
        )}
      </Loaded>
    </Section>
  );
}

function useContents<Data>(part: string, { name, kind }: DatasetNode): Resource<Data> {
  const { run } = usePlace();
  return useResource(withQuery(`/api/v1/datasets/${part}`, { name, kind, run }), {
    needsToken: true,
    seconds: READING_SECONDS,
  });
}

function Rows({ resource, empty }: { resource: Resource<QueryResult>; empty: string }) {
  return (
    <Loaded resource={resource}>
      {({ columns, rows, truncated }) => (
        <>
          <Table
            className="data"
            head={columns.map(({ name }) => name)}
            rows={rows}
            pageSize={10}
            empty={empty}
            cells={(row) => columns.map(({ name }, index) => <Cell key={name} value={row[index]} />)}
          />
          {truncated && (
            <p className="note">
              Only the first {rows.length} rows are shown. <code>lab sql</code> reads all.
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}
