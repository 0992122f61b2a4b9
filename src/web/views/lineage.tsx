import { useMemo } from "react";
import { findColumn, findDataset } from "../../lineage/graph/find.js";
import type { LineageGraph } from "../../lineage/model.js";
import { counted, figure } from "../../scenario/report/wording.js";
import { useLineage } from "../data/lineage.js";
import type { Place } from "../data/place.js";
import { Canvas } from "../graph/canvas.js";
import { excerptOf } from "../graph/excerpt.js";
import { Chosen, Finder } from "../graph/sidebar.js";
import { Loaded, Problem } from "../parts/loaded.js";
import { Search } from "../parts/search.js";

export function LineageView(place: Place) {
  return (
    <Loaded resource={useLineage(place.run)}>
      {(graph) => (graph.datasets.length > 0 ? <Explorer graph={graph} {...place} /> : <NoLineage {...place} />)}
    </Loaded>
  );
}

function Explorer({ graph, name, column: typed, search }: Place & { graph: LineageGraph }) {
  const dataset = name === undefined ? undefined : findDataset(graph, name);
  const column = useMemo(
    () => (dataset && typed ? findColumn(graph, dataset, typed) : undefined),
    [graph, dataset, typed],
  );
  const target = useMemo(() => dataset && { dataset: dataset.name, column }, [dataset, column]);
  const excerpt = useMemo(() => excerptOf(graph, target), [graph, target]);
  const { datasets, edges, outOf, path } = excerpt;
  return (
    <div className="explorer">
      <aside>
        <Search label="Search datasets and columns" />
        {name && !dataset && <Problem text={`This lineage has no dataset "${name}".`} />}
        {dataset && typed && column === undefined && (
          <Problem text={`The lineage of ${dataset.name} has no column "${typed}".`} />
        )}
        {dataset && target && !search ? (
          <Chosen graph={graph} dataset={dataset} target={target} />
        ) : (
          <Finder graph={graph} search={search} />
        )}
      </aside>
      <div className="canvas">
        <Canvas excerpt={excerpt} target={target} />
        <output>
          {datasets.length < outOf
            ? `${target ? "The nearest " : ""}${figure(datasets.length)} of ${counted(outOf, "dataset")}. Search or click one to see what is around it.`
            : `${counted(outOf, "dataset")}, ${counted(edges.length, "edge")}. `}
          {datasets.length === outOf &&
            (path
              ? "Solid lines carry values; dashed ones are keys and conditions."
              : "Click a dataset or a column to trace it.")}
        </output>
      </div>
    </div>
  );
}

function NoLineage({ run }: Place) {
  return (
    <div className="blank">
      <h1>{run ? `Run ${run} has left no lineage` : "No lineage yet"}</h1>
      <p>
        The graph appears as jobs commit their writes. Try <code>lab run end-to-end</code>.
      </p>
    </div>
  );
}
