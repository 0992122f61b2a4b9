import { groupBy } from "../graph/grouping.js";
import type { Sketch } from "../model.js";
import { drawLanes, type Gutter, markOf } from "./lanes.js";
import type { Placed } from "./order.js";
import { oneLine, padded, widest, widthOf, wrap } from "./text.js";

/** More lanes than this cannot be followed by eye. */
const MAX_LANES = 12;
const MIN_TEXT_WIDTH = 30;
const MIN_JOB_WIDTH = 12;

interface Row {
  gutter: Gutter;
  name: string;
  kind: string;
  jobs: string;
  /** Sources that the lanes do not show. */
  notes: string[];
}

/** The datasets from top to bottom, joined by lanes. One block of lines per connected part, lone datasets last. */
export function drawDiagram(graph: Sketch, parts: Placed[][], width: number): string[][] {
  const kinds = new Map(graph.datasets.map(({ name, kind }) => [name, kind === "other" ? "" : kind]));
  const edgesInto = groupBy(graph.edges, ({ to }) => to);
  const maxLanes = Math.min(MAX_LANES, Math.floor((width - MIN_TEXT_WIDTH) / 2));
  const joined = parts.filter((part) => part.length > 1);
  const lone = parts.filter((part) => part.length === 1).flat();

  const blocks = [...joined, lone].map((part) => {
    const gutters = drawLanes(part, maxLanes);
    return part.map((placed, index): Row => {
      const jobs = [...new Set(edgesInto.get(placed.name)?.map(({ job }) => job))];
      const loops = placed.loops.map((name) => (name === placed.name ? "itself" : name));
      return {
        gutter: gutters?.[index] ?? { mark: markOf(placed), below: "" },
        name: oneLine(placed.name),
        kind: kinds.get(placed.name) ?? "",
        jobs: listed("by", jobs).join(),
        notes: [...listed("from", gutters ? [] : placed.parents), ...listed("↺ from", loops)],
      };
    });
  });
  const drawRow = rowDrawer(blocks.flat(), width);
  return blocks.map((rows) => rows.flatMap(drawRow));
}

/** Lines the names, kinds and jobs of all rows up, as far as they fit. */
function rowDrawer(rows: Row[], width: number): (row: Row) => string[] {
  const indent = widest(rows.flatMap(({ gutter }) => [gutter.join ?? "", gutter.mark])) + 2;
  const kindWidth = widest(rows.map(({ kind }) => kind));
  const nameRoom = width - indent - kindWidth - MIN_JOB_WIDTH - 4;
  const nameWidth = widest(rows.map(({ name }) => name).filter((name) => widthOf(name) <= nameRoom));

  return ({ gutter, name, kind, jobs, notes }) => {
    const mark = padded(gutter.mark, indent);
    const below = padded(gutter.below, indent);
    const details = kindWidth > 0 ? `${padded(kind, kindWidth)}  ${jobs}` : jobs;
    const inOneLine = `${mark}${padded(name, nameWidth)}  ${details}`.trimEnd();
    const fits = widthOf(inOneLine) <= width;
    const further = fits ? notes : [`${kind} ${jobs}`.trim(), ...notes].filter(Boolean);
    return [
      ...(gutter.join ? [gutter.join] : []),
      ...(fits ? [inOneLine] : wrap(name, width, mark, below)),
      ...further.flatMap((text) => wrap(text, width, `${below}  `, `${below}    `)),
    ];
  };
}

function listed(word: string, names: string[]): string[] {
  return names.length > 0 ? [`${word} ${oneLine(names.join(", "))}`] : [];
}
