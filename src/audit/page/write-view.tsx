import { Listing } from "../../scenario/report/page/listing.js";
import { counted } from "../../scenario/report/wording.js";
import { FindingNote, signOf, toneOf } from "./finding-note.js";
import { FlowPicture } from "./flow-picture.js";
import type { AuditPage, PageWrite } from "./model.js";

/** Past this many writes, those without a finding start folded. */
const FEW_WRITES = 3;

/** One write: its flow of rows, and beside it its code, with each finding under its line. */
export function WriteView({ write, audit }: { write: PageWrite; audit: AuditPage }) {
  const { steps, code } = write;
  const pick = (places: number[]) => [...new Set(places)].flatMap((place) => audit.findings[place] ?? []);
  const findings = pick(steps.flatMap((step) => step.findings));
  const { dataset = "A batch of the stream", rowsOut = 0 } = steps.at(-1) ?? {};
  const note = (place: number) => {
    const finding = audit.findings[place];
    const isFirst = audit.writes.find((each) => listsFinding(each, place)) === write;
    return finding && <FindingNote key={place} finding={finding} id={isFirst ? `finding-${place + 1}` : undefined} />;
  };
  return (
    <details className="panel" open={findings.length > 0 || audit.writes.length <= FEW_WRITES}>
      <summary>
        <strong>{dataset}</strong> <span className="quiet">{counted(rowsOut, "row")}</span>
        {[...findings.entries()].map(([position, finding]) => (
          <span key={position} className={`state ${toneOf([finding])}`}>{`${signOf(finding)} ${finding.rule}`}</span>
        ))}
      </summary>
      <div className="beside">
        <FlowPicture steps={steps} audit={audit} />
        <div>
          {code.map(({ file, lines }) => (
            <Listing
              key={file}
              file={file}
              lines={lines.map(({ number, text, hasStep, findings: places }, position) => ({
                number,
                text,
                className: toneOf(pick(places)) ?? (hasStep ? "has-step" : undefined),
                followsGap: position > 0 && lines[position - 1]?.number !== number - 1,
                sign: pick(places).map(signOf)[0],
                below: places.map(note),
              }))}
            />
          ))}
          {code.length === 0 && <p className="quiet">The lab could not find the code of these steps.</p>}
        </div>
      </div>
    </details>
  );
}

function listsFinding({ code }: PageWrite, place: number): boolean {
  return code.some(({ lines }) => lines.some(({ findings }) => findings.includes(place)));
}
