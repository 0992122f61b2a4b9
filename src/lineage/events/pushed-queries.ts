import { ANY_COLUMN } from "../model.js";
import { type DatasetFacts, datasetFacts } from "./dataset-facts.js";
import type { DatasetRef, EventDataset } from "./event.js";
import { datasetRefOf, fieldAt, listAt } from "./facet-fields.js";
import { type Source, type Sources, sourcesOf } from "./sources.js";

/**
 * Marks an input that is the result of a query, which a database ran for Spark. Once the query has been analysed, the
 * facet lists the `tables` that it reads, and the input has a `columnLineage` facet of its own.
 */
export const QUERY_FACET = "lakelab_query";

/** The inputs, with each analysed query replaced by its tables. */
export function inputsBehindQueries(inputs: EventDataset[]): DatasetFacts[] {
  return inputs.flatMap((input) => (isAnalysed(input) ? tablesOf(input) : datasetFacts(input)));
}

/** An output's sources, followed through the analysed queries among `inputs`. */
export function sourcesBehindQueries(output: Sources, inputs: EventDataset[]): Sources {
  const queries = inputs.filter(isAnalysed).map((input) => ({ input, ...sourcesOf(input.facets) }));
  if (queries.length === 0) return output;
  const unknown = new Set(output.unknown);
  const followed = (output.sources ?? []).flatMap((source): Source[] => {
    const query = queries.find(({ input }) => isSame(input, source));
    if (!query) return [source];
    const { fromColumn, toColumn, role } = source;
    if (fromColumn === undefined) return tablesOf(query.input).map(({ namespace, name }) => ({ namespace, name }));
    // Spark may have parsed a column's text into fields.
    const isRead = (column?: string) => fromColumn === column || fromColumn.startsWith(`${column}.`);
    if (query.unknown?.some((column) => column === ANY_COLUMN || isRead(column))) unknown.add(toColumn ?? ANY_COLUMN);
    return (query.sources ?? [])
      .filter((inner) => isRead(inner.toColumn))
      .map((inner) => ({ ...inner, toColumn, role: role ?? inner.role }));
  });
  const keys = queries.flatMap(({ sources = [] }) => sources.filter(({ toColumn }) => toColumn === undefined));
  return { ...output, sources: [...followed, ...keys], unknown: unknown.size > 0 ? [...unknown] : undefined };
}

export function isAnalysed({ facets }: EventDataset): boolean {
  return Array.isArray(fieldAt(facets, QUERY_FACET, "tables"));
}

function tablesOf({ facets }: EventDataset): DatasetFacts[] {
  return listAt(facets, QUERY_FACET, "tables").flatMap((table) => {
    const named = datasetRefOf(table);
    return named ? datasetFacts({ ...named, facets: { schema: fieldAt(table, "facets", "schema") } }) : [];
  });
}

function isSame(left: DatasetRef, right: DatasetRef): boolean {
  return left.namespace === right.namespace && left.name === right.name;
}
