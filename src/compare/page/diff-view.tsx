import { Listing } from "../../scenario/report/page/listing.js";
import { Heading, ListPart, Part, type Tone } from "../../scenario/report/page/parts.js";
import { DatasetView } from "./dataset-view.js";
import { FlowPicture } from "./flow-picture.js";
import type { CodeChanges, DiffOutcome, DiffPage } from "./model.js";

const STATES: Record<DiffOutcome, { state: string; tone: Tone }> = {
  same: { state: "✓ same", tone: "good" },
  differs: { state: "≠ differs", tone: "bad" },
  undecided: { state: "! undecided", tone: "doubt" },
};
const SIGNS = { added: "+", removed: "−" };

export function DiffView({ diff }: { diff: DiffPage }) {
  const { outcome, headline, revision, undecided, datasets, remarks, flow, code } = diff;
  return (
    <div className="report-page">
      <Heading {...STATES[outcome]}>{headline}</Heading>
      <ListPart title="Not compared" lines={undecided} />
      <Part title="Flow and code">
        <div className="panel beside">
          {flow.datasets.length > 0 && <FlowPicture {...flow} />}
          <Code code={code} revision={revision} />
        </div>
      </Part>
      {datasets.length > 0 && (
        <Part title="Changed data">
          {datasets.map((dataset) => (
            <DatasetView key={dataset.name} diff={dataset} />
          ))}
        </Part>
      )}
      {remarks.map(({ title, lines }) => (
        <ListPart key={title} title={title} lines={lines} />
      ))}
    </div>
  );
}

function Code({ code: { files, notes }, revision }: { code: CodeChanges; revision: string }) {
  const sentences = files.length + notes.length > 0 ? notes : [`No script, SQL or YAML file differs from ${revision}.`];
  return (
    <div className="scrolls">
      {files.map(({ file, lines }) => (
        <Listing
          key={file}
          file={file}
          lines={lines.map(({ change, ...line }) => ({ ...line, className: change, sign: change && SIGNS[change] }))}
        />
      ))}
      {sentences.map((sentence) => (
        <p key={sentence} className="quiet">
          {sentence}
        </p>
      ))}
    </div>
  );
}
