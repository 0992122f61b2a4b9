import type { LineageGraph } from "../../lineage/model.js";
import { withQuery } from "./place.js";
import { type Resource, useResource } from "./resource.js";

export function useLineage(run: string | undefined): Resource<LineageGraph> {
  return useResource(withQuery("/api/v1/lineage/graph", { run }), { everyMs: 4000 });
}
