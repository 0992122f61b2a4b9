import { shortened } from "../../lineage/draw/layout.js";
import { counted, figure } from "../../scenario/report/wording.js";
import { signOf, toneOf } from "./finding-note.js";
import { BOX, layOutFlow, type StepBox } from "./flow-layout.js";
import type { AuditPage, PageFinding, PageStep } from "./model.js";

/** What fits in a box's upper and lower line. */
const CHARACTERS = { upper: 40, lower: 44 };
const MARGIN = 2;

export function FlowPicture({ steps, audit }: { steps: PageStep[]; audit: AuditPage }) {
  const { boxes, ...size } = layOutFlow(steps);
  const [width, height] = [size.width + 2 * MARGIN, size.height + 2 * MARGIN];
  return (
    <figure className="picture">
      <svg
        role="img"
        aria-label="Flow of rows"
        width={width}
        height={height}
        viewBox={`${-MARGIN} ${-MARGIN} ${width} ${height}`}
      >
        {boxes.map((box) => (
          <Band key={box.y} box={box} audit={audit} />
        ))}
        {boxes.map((box) => (
          <Step key={box.y} box={box} audit={audit} />
        ))}
      </svg>
    </figure>
  );
}

function Band({ box: { band, step }, audit }: { box: StepBox; audit: AuditPage }) {
  if (!band) return null;
  const { x, top, bottom, width } = band;
  const [half, neck] = [width / 2, bottom - 8];
  const side = [
    [half, top],
    [half, neck],
    [half + 4, neck],
  ] as const;
  const outline = [...side, [0, bottom], ...side.toReversed().map(([out, y]) => [-out, y] as const)] as const;
  return (
    <g className={`band ${toneOf(findingsAt(step, audit)) ?? ""}`}>
      <polygon points={outline.map(([out, y]) => `${x + out},${y}`).join(" ")} />
      <text x={x + 22} y={top + 20}>
        {`${counted(step.rowsOut, "row")}${changeOf(step)}`}
      </text>
    </g>
  );
}

/** Against the rows of its first input. Grouping and stacking change the count by their nature. */
function changeOf({ operator, rowsIn, rowsOut }: PageStep): string {
  if (rowsIn === rowsOut || ["group", "union"].includes(operator)) return "";
  return `, ${figure(Math.abs(rowsOut - rowsIn))} ${rowsOut > rowsIn ? "more" : "fewer"}`;
}

function Step({ box: { step, x, y, width }, audit }: { box: StepBox; audit: AuditPage }) {
  const { operator, at, dataset = "", datasets = [dataset] } = step;
  const findings = findingsAt(step, audit);
  const marks = [...new Set(findings.map((finding) => markOf(finding, step)))];
  const mark = marks.length > 1 ? `${marks[0]} +${marks.length - 1}` : (marks[0] ?? "");
  const isMadeUp = operator === "read" && audit.inputs.some((input) => input.made && datasets.includes(input.dataset));
  const remark = isMadeUp ? " (made up)" : "";
  const name = datasets.join(", ");
  return (
    <g className={`step ${toneOf(findings) ?? ""}`} transform={`translate(${x} ${y})`}>
      <title>{[`${operator} ${name}${remark}`.trim(), at, ...marks].filter(Boolean).join("\n")}</title>
      <rect width={width} height={BOX.height} rx={7} />
      <text x={12} y={19}>
        <tspan className="strong">{operator}</tspan>
        {` ${shortened(name, Math.max(2, CHARACTERS.upper - operator.length - remark.length - 1))}${remark}`}
      </text>
      <text className="minor" x={12} y={35}>
        {shortened(at ?? "", Math.max(2, CHARACTERS.lower - mark.length - 1))}
      </text>
      <text className="mark" x={width - 12} y={35}>
        {mark}
      </text>
    </g>
  );
}

/** A finding that is no step of its own, such as a cast, says on which line it is. */
function markOf(finding: PageFinding, step: PageStep): string {
  const [file, line] = finding.at?.split(/:(?=\d+$)/) ?? [];
  const isNearby = finding.at !== step.at && step.at?.startsWith(`${file}:`);
  return `${signOf(finding)} ${finding.rule}${isNearby ? `, line ${line}` : ""}`;
}

function findingsAt(step: PageStep, { findings }: AuditPage) {
  return step.findings.flatMap((place) => findings[place] ?? []);
}
