import type { Tone } from "../../scenario/report/page/parts.js";
import type { PageFinding } from "./model.js";

export function FindingNote({ finding, id }: { finding: PageFinding; id?: string }) {
  const { rule, meaning, evidence, assumption, trial, downstream, fix } = finding;
  return (
    <article className={`finding ${toneOf([finding])}`} id={id} aria-label={rule}>
      <p>
        <strong>{`${signOf(finding)} ${rule}`}</strong> {meaning}
      </p>
      <pre>{evidence}</pre>
      {assumption && <p>The job {assumption}.</p>}
      <p>
        <b>Fix:</b> {fix}
      </p>
      <p className="quiet">
        Seen with {trial}.{downstream.length > 0 && ` Downstream: ${downstream.join(", ")}.`}
      </p>
    </article>
  );
}

export function signOf({ isWarning }: PageFinding): string {
  return isWarning ? "?" : "✗";
}

/** That of the worst. */
export function toneOf(findings: PageFinding[]): Tone | undefined {
  if (findings.length === 0) return undefined;
  return findings.every(({ isWarning }) => isWarning) ? "doubt" : "bad";
}
