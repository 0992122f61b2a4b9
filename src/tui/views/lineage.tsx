import { Box } from "ink";
import { widest } from "../../lineage/draw/text.js";
import { type Row, span, wrapped } from "../row.js";
import type { Size } from "../screen.js";
import type { LineageTab } from "../state/lineage.js";
import { marking, searchLabel } from "./matches.js";
import { inside, Panel } from "./panel.js";

const NO_LINEAGE = "No lineage yet. Run a scenario, or start traffic.";

export function LineageView({ tab, width, height }: { tab: LineageTab } & Size) {
  const { choices, search, opened, graph, problem } = tab;
  const wanted = widest(graph?.datasets.map(({ name }) => name) ?? []) + 4;
  const listSize = { width: Math.min(Math.floor(width * 0.38), Math.max(20, wanted)), height };
  const { shown: listed, ...place } = tab.list.view(choices, inside(listSize).height);

  const size = { width: width - listSize.width, height };
  const room = inside(size);
  const { target } = tab;
  const { shown, position } = tab.picture.view(tab.drawing(room.width), room.height);
  const nothing = wrapped(span(problem ?? (graph ? NO_LINEAGE : "Reading…"), "quiet"), room.width);
  const rowOf = (line: string): Row =>
    line.startsWith("✗") ? [span(line, "fail")] : marking(line, target?.column ?? target?.dataset ?? "", "accent");
  return (
    <Box>
      <Panel
        title={searchLabel(search)?.text ?? opened ?? "Datasets"}
        rows={listed.map(({ label }) => [span(ending(label, inside(listSize).width))])}
        {...place}
        {...listSize}
      />
      <Panel
        title={target ? [target.dataset, target.column].filter(Boolean).join(".") : "Lineage"}
        aside={problem && graph ? span("not up to date", "error") : undefined}
        rows={shown.length > 0 ? shown.map(rowOf) : nothing}
        position={position}
        hasFocus={false}
        {...size}
      />
    </Box>
  );
}

/** Paths and URIs differ at their ends. */
function ending(name: string, width: number): string {
  const characters = [...name];
  return characters.length > width && /[/.]/.test(name) ? `…${characters.slice(1 - width).join("")}` : name;
}
