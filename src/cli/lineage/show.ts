import type { Command } from "commander";
import { drawGraph } from "../../lineage/draw/draw.js";
import { findTarget } from "../../lineage/graph/find.js";
import { trace } from "../../lineage/graph/trace.js";
import { colors, print, printJson } from "../output.js";
import { wantsJson } from "../session.js";
import { withStore } from "./with-store.js";

const NO_LINEAGE = "No lineage yet. `lab run`, `lab submit` and `lab lineage import` add to it.";

export async function show(command: Command, target: string | undefined): Promise<void> {
  const whole = await withStore(command, ({ store, scope }) => store.graph(scope));
  const graph = target === undefined ? whole : trace(whole, findTarget(whole, target));
  if (wantsJson(command)) return printJson(graph);

  const { columns, run } = command.opts();
  const lines = drawGraph(graph, { width: process.stdout.columns || undefined, columns, colors });
  print(lines.join("\n") || (run === undefined ? NO_LINEAGE : "That run left no lineage."));
}
