import type { DatasetNode, Edge, LineageGraph } from "../../../lineage/model.js";

/** The extension's name for the topics of a write that chooses one per row, where the plan does not tell which. */
const ANY_TOPIC = ".*";
/** Its name for the result of a JDBC query. That stays in the graph only if the query could not be traced. */
const QUERY = /(^|\.)query-[0-9a-f]+$/;
const IN_DATABASE: DatasetNode["kind"][] = ["postgres", "table", "view"];

/** The edges that may be behind those of the graph which have a placeholder at one end. They have no columns. */
export function possibleEdges({ datasets, edges }: LineageGraph): Edge[] {
  const named = (isWanted: (dataset: DatasetNode) => boolean) => datasets.filter(isWanted).map(({ name }) => name);
  const [anyTopic, queries] = [
    named(({ physical }) => physical.name === ANY_TOPIC),
    named(({ physical }) => QUERY.test(physical.name)),
  ];
  const [topics, tables] = [named(({ kind }) => kind === "topic"), named(({ kind }) => IN_DATABASE.includes(kind))];
  return edges.flatMap((edge) => {
    const [isFromQuery, isToAnyTopic] = [queries.includes(edge.from), anyTopic.includes(edge.to)];
    if (!isFromQuery && !isToAnyTopic) return [];
    return (isFromQuery ? tables : [edge.from]).flatMap((from) =>
      (isToAnyTopic ? topics : [edge.to]).map((to) => ({ ...edge, from, to, columns: [], indirect: [] })),
    );
  });
}
