import type { Dataset } from "../../../datasets/dataset.js";
import { findDataset } from "../../../lineage/graph/find.js";
import type { DatasetNode, LineageGraph } from "../../../lineage/model.js";

/** Adds the scenario's datasets that no job touched, so that their names never fall to another that ends alike. */
export function withDeclared(graph: LineageGraph, declared: Dataset[]): LineageGraph {
  const untouched = declared
    .filter(({ name }) => !graph.datasets.some((dataset) => dataset.name === name))
    .map(({ name, kind, location }): DatasetNode => {
      return { name, kind, physical: { namespace: "", name: location }, columns: [], schemaVersions: [] };
    });
  return { ...graph, datasets: [...graph.datasets, ...untouched] };
}

/** A declared dataset may also be written as its location, `${people}`. */
export function declaredName(text: string, declared: Dataset[]): string {
  if (declared.some(({ name }) => name === text)) return text;
  return declared.find(({ location }) => plain(location) === plain(text))?.name ?? text;
}

/**
 * Why an edge between these names would be absent whatever the jobs did. A source must be known. A target may also be
 * an address that nothing wrote, unless it looks like a slip for a dataset that is known.
 */
export function doubtsAboutNames(graph: LineageGraph, { from, to }: { from: string; to: string }): string[] {
  const isAddress = /^[a-z][a-z0-9+]*:./i.test(to);
  return [from, to].flatMap((text) => {
    if (findDataset(graph, text)) return [];
    const alike = graph.datasets.filter((dataset) => resembles(text, dataset)).map(({ name }) => name);
    if (text !== from && isAddress && alike.length === 0) return [];
    const advice = alike.length > 0 ? `Did you mean ${alike.slice(0, 3).join(" or ")}?` : "Declare it under datasets.";
    return `"${text}" is not one dataset that the scenario declares, or that a job read or wrote. ${advice}`;
  });
}

function resembles(text: string, { name, physical }: DatasetNode): boolean {
  const [given, known] = [`${plain(text)}/`, `${plain(name)}/`];
  if (given.startsWith(known) || known.startsWith(given)) return true;
  return [name, physical.name].some((spelling) => lastPart(spelling) === lastPart(text));
}

function lastPart(name: string): string {
  return plain(name)
    .toLowerCase()
    .replace(/^.*[.:/](?=.)/, "");
}

function plain(address: string): string {
  return address.replace(/^s3[an]:/, "s3:").replace(/\/+$/, "");
}
