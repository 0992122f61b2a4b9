import { drawDiagram } from "../../lineage/draw/diagram.js";
import { arrange } from "../../lineage/draw/order.js";
import { toDot } from "../../lineage/export/dot.js";
import { toMermaid } from "../../lineage/export/mermaid.js";
import type { PipelineGraph } from "../../spark/pipeline/progress.js";
import type { GRAPH_FORMATS } from "../commands/pipeline.js";

export type GraphFormat = (typeof GRAPH_FORMATS)[number];

/** Each edge is labelled with the place that defines its target. */
export function drawPipeline({ datasets, edges }: PipelineGraph, format: GraphFormat = "text"): string {
  const places = new Map(datasets.map(({ name, at }) => [name, at]));
  const sketch = {
    datasets,
    edges: edges.map(({ from, to }) => ({ from, to, job: places.get(to) ?? "", columns: [] })),
  };
  if (format !== "text") return (format === "dot" ? toDot : toMermaid)(sketch);
  const blocks = drawDiagram(sketch, arrange(sketch), process.stdout.columns || 120).filter(
    (block) => block.length > 0,
  );
  return blocks.map((block) => block.join("\n")).join("\n\n");
}
