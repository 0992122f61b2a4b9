import type { Column, DatasetNode } from "../model.js";
import type { DatasetRef, EventDataset } from "./event.js";
import { datasetRefOf, listAt, textAt } from "./facet-fields.js";

/** What one event says about one dataset. */
export interface DatasetFacts extends DatasetRef {
  columns?: Column[];
  kind?: DatasetNode["kind"];
  temporary?: true;
  /** Other names of the same dataset, such as a table's name beside its path. */
  aliases?: DatasetRef[];
  /** `namespace.table`, for a table of the lab's Iceberg catalog. */
  icebergTable?: string;
  sql?: string;
}

export const LAB_ICEBERG_CATALOG = "iceberg";

const KINDS = new Map<string | undefined, DatasetNode["kind"]>([
  ["delta", "delta"],
  ["iceberg", "iceberg"],
  ["model", "model"],
  ["view", "view"],
  ["table", "table"],
  ["topic", "topic"],
  ["file", "files"],
]);

export function datasetFacts({ namespace, name, facets }: EventDataset): DatasetFacts {
  const columns = flatten(listAt(facets, "schema", "fields"), "");
  const symlinks = listAt(facets, "symlinks", "identifiers");
  const aliases = symlinks.flatMap((symlink) => datasetRefOf(symlink) ?? []);
  const kind = [
    textAt(facets, "storage", "storageLayer"),
    textAt(facets, "catalog", "framework"),
    textAt(facets, "datasetType", "datasetType"),
  ]
    .map((word) => KINDS.get(word?.toLowerCase()))
    .find(Boolean);
  const inLabCatalog =
    kind === "iceberg" && (textAt(facets, "catalog", "name") ?? LAB_ICEBERG_CATALOG) === LAB_ICEBERG_CATALOG;
  const table = symlinks.find((symlink) => textAt(symlink, "type")?.toUpperCase() === "TABLE");
  return {
    namespace,
    name,
    columns: columns.length > 0 ? columns : undefined,
    kind,
    temporary: textAt(facets, "datasetType", "subType")?.toUpperCase() === "TEMPORARY" || undefined,
    aliases: aliases.length > 0 ? aliases : undefined,
    icebergTable: inLabCatalog ? textAt(table, "name")?.replace(/^iceberg\.(?=.+\.)/, "") : undefined,
    sql: textAt(facets, "lakelab_definition", "sql"),
  };
}

function flatten(fields: unknown[], prefix: string): Column[] {
  return fields.flatMap((field) => {
    const name = textAt(field, "name");
    if (name === undefined) return [];
    return [
      { name: prefix + name, type: textAt(field, "type") },
      ...flatten(listAt(field, "fields"), `${prefix}${name}.`),
    ];
  });
}
