import { DRAWABLE, HEADING_HEIGHT, layOut, pathOf, shortened } from "../../lineage/draw/layout.js";
import { counted } from "../../scenario/report/wording.js";
import type { DiffPage } from "./model.js";

const NAME = { fewest: 12, most: 26, characterWidth: 7.3 };
const MARGIN = 18;
/** A picture that does not fit at this size scrolls. */
const SMALLEST_SCALE = 0.8;

/** The datasets that the rows passed, with those marked that differ. */
export function FlowPicture({ datasets, edges }: DiffPage["flow"]) {
  if (datasets.length > DRAWABLE.datasets || edges.length > DRAWABLE.edges)
    return <p className="quiet">{counted(datasets.length, "dataset")} are too many for one picture.</p>;
  const widthOf = (name: string) => Math.min(Math.max(name.length, NAME.fewest), NAME.most) * NAME.characterWidth + 24;
  const sizes = new Map(datasets.map(({ node, name }) => [node, { width: widthOf(name), height: HEADING_HEIGHT }]));
  const { boxes, wires, ...size } = layOut(sizes, edges, { hasLabels: false });
  const [width, height] = [size.width + 2 * MARGIN, size.height + 2 * MARGIN];
  return (
    <figure className="picture">
      <svg
        role="img"
        aria-label="Flow of rows"
        style={{ width, maxWidth: "100%", minWidth: Math.round(width * SMALLEST_SCALE) }}
        viewBox={`${-MARGIN} ${-MARGIN} ${width} ${height}`}
      >
        <marker id="flow-arrow" viewBox="0 0 8 8" refX={8} refY={4} markerWidth={5} markerHeight={5} orient="auto">
          <path d="M0,0 L8,4 L0,8 z" />
        </marker>
        {wires.map((wire) => (
          <path key={`${wire.from} ${wire.to}`} className="link" d={pathOf(wire)} markerEnd="url(#flow-arrow)" />
        ))}
        {datasets.map(({ node, name, state }) => {
          const { x = 0, y = 0, width: boxWidth } = boxes.get(node) ?? {};
          return (
            <g key={node} className={`step ${state === "changed" ? "bad" : ""}`} transform={`translate(${x} ${y})`}>
              <title>{name}</title>
              <rect width={boxWidth} height={HEADING_HEIGHT} rx={7} />
              <text x={12} y={20}>
                {shortened(name, NAME.most)}
              </text>
              <text className="minor" x={12} y={36}>
                {state === "changed" ? "≠ changed" : state}
              </text>
            </g>
          );
        })}
      </svg>
    </figure>
  );
}
