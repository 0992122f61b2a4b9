import { z } from "zod";
import { UsageError } from "../../base/errors.js";
import { jsonRecords } from "../../traffic/files/json.js";
import { openText } from "../../traffic/files/text.js";
import type { SavedEdge } from "../graph/diff.js";
import { LIMITS } from "../limits.js";
import type { LineageGraph } from "../model.js";

const ends = { from: z.string(), to: z.string() };
const savedGraphSchema = z.object({
  edges: z.array(
    z.object({
      ...ends,
      columns: z.array(z.object(ends)).default([]),
      indirect: z.array(z.object({ from: z.string(), to: z.string().optional(), role: z.string() })).optional(),
    }),
  ),
});

/** Without run ids, locations and times, so that the same pipeline always gives the same file. */
export function toSavedGraph({ datasets, edges }: LineageGraph) {
  return {
    datasets: datasets.map(({ name, kind, columns }) => ({ name, kind, columns })),
    edges: edges.map(({ sql: _sql, ...edge }) => edge),
  };
}

/** Reads what `export --format json` or `show --json` printed. */
export async function readSavedEdges(path: string): Promise<SavedEdge[]> {
  const documents: unknown[] = [];
  for await (const records of jsonRecords(await openText(path), LIMITS.savedGraphBytes)) {
    for (const { json } of records) documents.push(JSON.parse(json));
    if (documents.length > 1) break;
  }
  if (documents.length !== 1) throw notSaved(path, documents.length === 0 ? "it is empty" : "it holds several objects");
  const { data, error } = savedGraphSchema.safeParse(documents[0]);
  if (data) return data.edges;
  throw notSaved(path, `${z.core.toDotPath(error.issues[0]?.path ?? [])} is missing or has the wrong form`);
}

function notSaved(path: string, why: string): UsageError {
  return new UsageError("saved-graph", `${path} is not a saved graph: ${why}.`, {
    hint: "Save one with `lab lineage export --format json`.",
  });
}
