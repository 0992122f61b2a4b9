import { UsageError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { DatasetNode, Edge, LineageGraph, Target } from "../model.js";
import { shownNames } from "./table-names.js";
import { pathOf, walk } from "./walk.js";

/** By its whole name, or by an ending that only one name has: `employee` for `postgres:main_db.public.employee`. Else by its table's name. */
export function findDataset(graph: Pick<LineageGraph, "datasets">, text: string): DatasetNode | undefined {
  return [matchingDatasets(graph, text), matchingTables(graph, text)].find((matches) => matches.length === 1)?.[0];
}

/** Reads `DATASET` or `DATASET.COLUMN`. Both may hold dots, so the longest dataset name that works is taken. */
export function findTarget(graph: LineageGraph, text: string): Target {
  const found = targetAmong(matchingDatasets, graph, text);
  if (found && !(found instanceof UsageError)) return found;
  const inTable = targetAmong(matchingTables, graph, text) ?? found ?? unknown(graph, text);
  if (inTable instanceof UsageError) throw inTable;
  return inTable;
}

function targetAmong(
  matching: typeof matchingDatasets,
  graph: LineageGraph,
  text: string,
): Target | UsageError | undefined {
  let refusal: UsageError | undefined;
  for (let end = text.length; end > 0; end = text.lastIndexOf(".", end - 1)) {
    const matches = matching(graph, text.slice(0, end));
    const [dataset] = matches;
    if (!dataset) continue;
    if (matches.length > 1) {
      refusal ??= ambiguous(text.slice(0, end), matches);
      continue;
    }
    if (end === text.length) return { dataset: dataset.name };
    const typed = text.slice(end + 1);
    const column = findColumn(graph, dataset, typed);
    if (column !== undefined) return { dataset: dataset.name, column };
    const known = columnNames(graph, dataset);
    refusal ??= new UsageError(
      "unknown-column",
      `The lineage of ${shownNames(graph.datasets)(dataset.name)} has no column "${typed}".`,
      {
        hint: didYouMean(typed, known) ?? (known.length > 0 ? `It has: ${known.join(", ")}.` : undefined),
      },
    );
  }
  return refusal;
}

/** As it is typed, or else in another letter case. */
export function findColumn(
  graph: Pick<LineageGraph, "edges">,
  dataset: DatasetNode,
  typed: string,
): string | undefined {
  const known = columnNames(graph, dataset);
  return known.includes(typed) ? typed : known.find((name) => name.toLowerCase() === typed.toLowerCase());
}

/** The columns of its schemas, past ones too, and those that only a mapping names, such as a message's fields. */
export function columnNames({ edges }: Pick<LineageGraph, "edges">, dataset: DatasetNode): string[] {
  const mapped = edges.flatMap((edge) => [
    ...(edge.from === dataset.name ? [...edge.columns, ...edge.indirect].map(({ from }) => from) : []),
    ...(edge.to === dataset.name ? edge.columns.map(({ to }) => to) : []),
  ]);
  const inSchemas = [dataset, ...dataset.schemaVersions].flatMap(({ columns }) => columns.map(({ name }) => name));
  return [...new Set([...inSchemas, ...mapped, ...parsedMembers(edges, dataset)])];
}

/** The members of its text that some job parses, there or in a table that the text was copied to. */
function parsedMembers(edges: Edge[], { name }: DatasetNode): string[] {
  const copies = edges.flatMap(({ documents = [], unknown: _unknown, ...edge }) => {
    const columns = documents.flatMap(({ from, to, keepsMembers }) => (keepsMembers && to ? { from, to } : []));
    return columns.length > 0 ? { ...edge, columns, indirect: [], documents } : [];
  });
  const parsed = edges.flatMap(({ from: dataset, documents = [] }) =>
    documents.flatMap(({ from, members = [] }) => members.map((member) => ({ dataset, column: `${from}.${member}` }))),
  );
  return parsed
    .flatMap((start) => [{ reaches: start }, ...walk(copies, start, "upstream")])
    .flatMap((step) => (step.reaches.dataset === name ? (pathOf(step) ?? []) : []));
}

function matchingDatasets({ datasets }: Pick<LineageGraph, "datasets">, text: string): DatasetNode[] {
  const exact = datasets.filter(({ name, address }) => name === text || address === text);
  if (exact.length > 0) return exact;
  const ending = text
    .toLowerCase()
    .replace(/^s3[an]:/, "s3:")
    .replace(/\/+$/, "");
  return datasets.filter(({ name, address = name }) => {
    const lower = address.toLowerCase();
    return lower.endsWith(ending) && ".:/".includes(lower.charAt(lower.length - ending.length - 1));
  });
}

function matchingTables({ datasets }: Pick<LineageGraph, "datasets">, text: string): DatasetNode[] {
  const name = text.toLowerCase().replace(/^(spark_catalog|hive_metastore)\./, "");
  return datasets.filter(({ table }) => table === name || table === `default.${name}`);
}

function ambiguous(text: string, matches: DatasetNode[]): UsageError {
  const names = matches.slice(0, 5).map(({ name }) => name);
  return new UsageError("ambiguous-dataset", `"${text}" fits ${matches.length} datasets.`, {
    hint: `Give more of the name: ${names.join(", ")}${matches.length > names.length ? ", …" : ""}`,
  });
}

function unknown({ datasets }: LineageGraph, text: string): UsageError {
  const names = datasets.flatMap(({ name, table }) => [...(table ? [table] : []), name, name.replace(/^.*[.:/]/, "")]);
  return new UsageError("unknown-dataset", `The lineage has no dataset "${text}".`, {
    hint:
      didYouMean(text, names) ??
      didYouMean(text.replace(/\..*/, ""), names) ??
      didYouMean(text.replace(/\.[^.]*$/, ""), names) ??
      "`lab lineage show` draws the datasets that it has.",
  });
}
