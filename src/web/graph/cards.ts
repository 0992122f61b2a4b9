import { HEADING_HEIGHT, type Size } from "../../lineage/draw/layout.js";
import { columnNames } from "../../lineage/graph/find.js";
import type { Column, DatasetNode, Edge, Target } from "../../lineage/model.js";
import { type Excerpt, FEW } from "./excerpt.js";

/** A dataset as it is drawn. */
export interface Card extends Size {
  dataset: DatasetNode;
  columns: (Column & { isOnPath: boolean })[];
  hiddenColumns: number;
}

/** As in graph.css. */
const PIXELS = { width: 228, tracedWidth: 190, row: 20, frame: 2 };
const ROWS = { usual: 16, chosen: 80 };

export function cardsOf({ datasets, edges, path }: Excerpt, target?: Target): Card[] {
  return datasets.map((dataset) => {
    const isChosen = dataset.name === target?.dataset;
    const onPath = columnsOnPath(dataset.name, path?.edges ?? []);
    if (isChosen && target.column !== undefined) onPath.add(target.column);
    const room = datasets.length <= FEW ? ROWS.usual : 0;
    const all = columnsOf(dataset, edges, onPath);
    const limit = isChosen && (!path || all.length <= room) ? ROWS.chosen : room;
    const columns = all
      .map((column) => ({ ...column, isOnPath: onPath.has(column.name) }))
      .filter(({ isOnPath }, index) => isOnPath || index < limit)
      .slice(0, ROWS.usual + ROWS.chosen);
    const hiddenColumns = columns.length > 0 ? all.length - columns.length : 0;
    const height = PIXELS.frame + HEADING_HEIGHT + (columns.length + Math.sign(hiddenColumns)) * PIXELS.row;
    return { dataset, columns, hiddenColumns, width: path ? PIXELS.tracedWidth : PIXELS.width, height };
  });
}

/** Its schema's columns, then those that only a mapping names. A dropped column is left out unless it is traced. */
function columnsOf(dataset: DatasetNode, edges: Edge[], onPath: Set<string>): Column[] {
  const types = new Map(dataset.columns.map(({ name, type }) => [name, type]));
  const names = new Set([...columnNames({ edges }, { ...dataset, schemaVersions: [] }), ...onPath]);
  return [...names].map((name) => ({ name, type: types.get(name) }));
}

function columnsOnPath(name: string, edges: Edge[]): Set<string> {
  return new Set(
    edges.flatMap((edge) =>
      [...edge.columns, ...edge.indirect].flatMap(({ from, to }) => [
        ...(edge.from === name ? [from] : []),
        ...(edge.to === name && to !== undefined ? [to] : []),
      ]),
    ),
  );
}
