import { KNOWN_BY, mappingLines, unknownLines } from "../../lineage/draw/evidence.js";
import { type Box, DRAWABLE, HEADING_HEIGHT, layOut, pathOf, shortened, type Wire } from "../../lineage/draw/layout.js";
import type { DatasetNode, Edge, LineageGraph } from "../../lineage/model.js";
import { html, type Markup } from "./markup.js";
import { counted } from "./wording.js";

const NAME = { characters: 32, characterWidth: 7.3 };
const MARGIN = 24;

/** The graph as a picture, and each edge with its columns. */
export function graphMarkup(graph: LineageGraph): Markup {
  const { datasets, edges } = graph;
  const isDrawable = datasets.length <= DRAWABLE.datasets && edges.length <= DRAWABLE.edges;
  const tooLarge = html`<p class="quiet">${counted(datasets.length, "dataset")} are too many for one picture.</p>`;
  return html`${isDrawable ? picture(graph) : tooLarge}
    <details><summary>${counted(edges.length, "edge")}, with columns</summary>${edges.map(edgeDetails)}</details>`;
}

function picture({ datasets, edges }: LineageGraph): Markup {
  const widthOf = (name: string) => Math.max(8, Math.min(name.length, NAME.characters)) * NAME.characterWidth + 24;
  const sizes = new Map(datasets.map(({ name }) => [name, { width: widthOf(name), height: HEADING_HEIGHT }]));
  const { boxes, wires, ...size } = layOut(sizes, edges);
  const [width, height] = [size.width + 2 * MARGIN, size.height + 2 * MARGIN];
  return html`<figure><svg role="img" aria-label="Lineage graph" viewBox="${-MARGIN} ${-MARGIN} ${width} ${height}"
    style="max-width: ${width}px; min-width: ${Math.round(width * 0.6)}px">
    <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
      <path d="M0,0 L8,4 L0,8 z"/>
    </marker>
    ${wires.map(wireShape)}${datasets.map((dataset) => datasetShape(dataset, boxes.get(dataset.name)))}
  </svg></figure>`;
}

function wireShape(wire: Wire): Markup {
  return html`<path class="wire" d="${pathOf(wire)}" marker-end="url(#arrow)"/>
    <text class="job" x="${wire.labelAt.x}" y="${wire.labelAt.y + 4}">${wire.label}</text>`;
}

function datasetShape({ name, kind }: DatasetNode, box?: Box): Markup | undefined {
  if (!box) return undefined;
  return html`<g transform="translate(${box.x} ${box.y})"><title>${name}</title>
    <rect width="${box.width}" height="${box.height}" rx="7"/>
    <text class="kind" x="12" y="17">${kind}</text><text x="12" y="34">${shortened(name, NAME.characters)}</text>
  </g>`;
}

function edgeDetails(edge: Edge): Markup {
  const { from, to, job, knownBy } = edge;
  return html`<details><summary>${from} → ${to} <span class="quiet">${job}, ${KNOWN_BY[knownBy]}</span></summary>
    <pre>${[...mappingLines(edge), ...unknownLines(edge)].join("\n") || "No column lineage."}</pre></details>`;
}
