import { Grid, Heading, ListPart, Part, type Tone } from "../../scenario/report/page/parts.js";
import { counted, figure } from "../../scenario/report/wording.js";
import type { CheckVerdict } from "../../scenario/result.js";
import { FindingNote, signOf, toneOf } from "./finding-note.js";
import type { AuditPage } from "./model.js";
import { WriteView } from "./write-view.js";

const STATES: Record<CheckVerdict | "warned", { state: string; tone: Tone }> = {
  pass: { state: "✓ pass", tone: "good" },
  fail: { state: "✗ fail", tone: "bad" },
  error: { state: "! error", tone: "doubt" },
  warned: { state: "? warning", tone: "doubt" },
  skipped: { state: "– skipped", tone: "quiet" },
};

export function AuditView({ audit }: { audit: AuditPage }) {
  const { name, verdict, findings, writes, inputs, branches, untested } = audit;
  const warnings = findings.filter(({ isWarning }) => isWarning).length;
  const madeUp = inputs.filter(({ made }) => made).map(({ dataset }) => dataset);
  return (
    <div className="report-page">
      <Heading {...STATES[verdict]}>{name}</Heading>
      <p>
        The audit has {counted(findings.length - warnings, "finding")} and {counted(warnings, "warning")}.
        {branches.all > 0 && ` Rows took ${figure(branches.reached)} of ${figure(branches.all)} branches.`}
        {verdict === "error" && " The lab could not judge everything: see what was not tested, and the checks."}
      </p>
      {madeUp.length > 0 && (
        <p className="remark">
          The lab made up the rows of {madeUp.join(", ")}. What is counted and quoted from them is not your data.
        </p>
      )}
      {findings.length > 0 && <Findings {...audit} />}
      {writes.length > 0 && (
        <Part title="Flow of rows">
          <p className="quiet">Counted in the undisturbed run, for each write.</p>
          {[...writes.entries()].map(([position, write]) => (
            <WriteView key={position} write={write} audit={audit} />
          ))}
        </Part>
      )}
      <div className="columns">
        <Trials {...audit} />
        <Datasets {...audit} />
      </div>
      <ListPart title="Not tested" lines={untested} />
    </div>
  );
}

/** Each leads to its note in the code. The notes of the others follow here. */
function Findings({ findings }: AuditPage) {
  const rows = findings.map((finding, place) => ({
    cells: [
      <a key="rule" className={`state ${toneOf([finding])}`} href={`#finding-${place + 1}`}>
        {`${signOf(finding)} ${finding.rule}`}
      </a>,
      finding.isWarning ? "warning" : "finding",
      finding.at,
      finding.dataset,
      finding.columns.join(", "),
    ],
  }));
  return (
    <Part title="Findings">
      <Grid head={["Rule", "Kind", "Line", "Dataset", "Columns"]} rows={rows} />
      {[...findings.entries()].map(
        ([place, finding]) =>
          !finding.isInCode && <FindingNote key={place} finding={finding} id={`finding-${place + 1}`} />,
      )}
    </Part>
  );
}

function Trials({ trials }: AuditPage) {
  const rows = trials.map(({ name, verdict, hasWarnings }) => {
    const { state, tone } = STATES[verdict === "pass" && hasWarnings ? "warned" : verdict];
    return {
      cells: [
        name,
        <span key="state" className={`state ${tone}`}>
          {state}
        </span>,
      ],
    };
  });
  return (
    <Part title="Trials">
      <Grid head={["Trial", "Verdict"]} rows={rows} />
    </Part>
  );
}

function Datasets({ inputs, outputs }: AuditPage) {
  const rows = [
    ...inputs.map(({ dataset, rows, made }) => [dataset, figure(rows), made ? "input, made up by the lab" : "input"]),
    ...outputs.map(({ dataset, rows, judged }) => [dataset, figure(rows), judged ? "output" : "output, not judged"]),
  ];
  return (
    <Part title="Inputs and outputs">
      <Grid head={["Dataset", "Rows", "Role"]} rows={rows.map((cells) => ({ cells }))} />
    </Part>
  );
}
