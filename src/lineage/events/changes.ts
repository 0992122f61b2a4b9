import type { ColumnMapping } from "../model.js";
import type { DatasetFacts } from "./dataset-facts.js";
import { LAB_ICEBERG_CATALOG } from "./dataset-facts.js";
import type { Facets } from "./event.js";
import { datasetRefOf, fieldAt, listAt, textAt } from "./facet-fields.js";

/** What a write did to its dataset, besides adding rows. */
export interface Changes {
  /** Nothing that the dataset held before is left. */
  replaces?: true;
  renamedFrom?: DatasetFacts;
  renamedColumns?: ColumnMapping[];
}

const REPLACING = new Set(["OVERWRITE", "TRUNCATE", "DROP"]);

/** OpenLineage's own listener also says CREATE of a CREATE TABLE IF NOT EXISTS that did nothing. */
export function changesOf(facets: Facets | null | undefined, trustsCreate: boolean): Changes {
  const change = textAt(facets, "lifecycleStateChange", "lifecycleStateChange")?.toUpperCase() ?? "";
  const previous = datasetRefOf(fieldAt(facets, "lifecycleStateChange", "previousIdentifier"));
  const icebergTable = previous?.namespace === LAB_ICEBERG_CATALOG ? previous.name : undefined;
  const renamedColumns = listAt(facets, "lakelab_columnRenames", "renames").flatMap((rename) => {
    const [from, to] = [textAt(rename, "from"), textAt(rename, "to")];
    return from && to ? { from, to } : [];
  });
  return {
    replaces: REPLACING.has(change) || (change === "CREATE" && trustsCreate) || undefined,
    renamedFrom: change === "RENAME" && previous ? { ...previous, icebergTable } : undefined,
    renamedColumns: renamedColumns.length > 0 ? renamedColumns : undefined,
  };
}
