import { facet } from "../events/compose.js";
import type { DatasetRef, EventDataset } from "../events/event.js";
import { fieldAt, listAt, textAt } from "../events/facet-fields.js";
import { distinct } from "../graph/grouping.js";
import { datasetOfUri } from "./data-source.js";
import type { Operation, Plan, Reference } from "./payloads.js";

/** All that the lab keeps of a plan, in OpenLineage's terms. Parameters, which may hold passwords, are left behind. */
export interface PlanLineage {
  job: string;
  inputs: EventDataset[];
  outputs: EventDataset[];
}

type InputField = DatasetRef & { field: string };

/** The parameters of Spark's operations that decide about rows. */
const KEY_ROLES: Record<string, { parameter: string; role: string }> = {
  Filter: { parameter: "condition", role: "FILTER" },
  Join: { parameter: "condition", role: "JOIN" },
  Aggregate: { parameter: "groupingExpressions", role: "GROUP_BY" },
  Sort: { parameter: "order", role: "SORT" },
};

export function lineageOfPlan(plan: Plan): PlanLineage {
  const { write, reads, other } = plan.operations;
  const attributes = new Map(plan.attributes.map((attribute) => [attribute.id, attribute]));
  const types = new Map(listAt(plan.extraInfo, "dataTypes").map((type) => [fieldAt(type, "id"), textAt(type, "name")]));
  const columnsOf = (ids: string[]) => ids.flatMap((id) => attributes.get(id) ?? []);
  const describe = (uri: string, ids: string[], format: string | undefined, more: object = {}): EventDataset => {
    const fields = columnsOf(ids).map(({ name, dataType }) => ({ name, type: types.get(dataType) }));
    const storage = (format === "delta" || format === "iceberg") && { storage: facet({ storageLayer: format }) };
    return {
      ...datasetOfUri(uri),
      facets: { ...(fields.length > 0 && { schema: facet({ fields }) }), ...storage, ...more },
    };
  };

  const originsOf = originFinder(plan);
  const written = outputOf(write, plan);
  const fields = columnsOf(written).map(({ id, name }) => [name, { inputFields: originsOf([{ __attrId: id }]) }]);
  const keys = other.flatMap(({ name, params }) => {
    const key = Object.hasOwn(KEY_ROLES, name ?? "") ? KEY_ROLES[name ?? ""] : undefined;
    if (!key) return [];
    const transformations = [{ type: "INDIRECT", subtype: key.role }];
    return originsOf(referencesIn(params?.[key.parameter])).map((origin) => ({ ...origin, transformations }));
  });
  const outputFacets = {
    columnLineage: facet({ fields: Object.fromEntries(fields), dataset: keys }),
    ...(!write.append && { lifecycleStateChange: facet({ lifecycleStateChange: "OVERWRITE" }) }),
  };
  return {
    job: plan.name || textAt(plan.extraInfo, "appName") || plan.systemInfo.name || "spline",
    inputs: reads.flatMap(({ inputSources, output, extra }) =>
      inputSources.map((uri) => describe(uri, output ?? [], textAt(extra, "sourceType"))),
    ),
    outputs: [describe(write.outputSource, written, textAt(write.extra, "destinationType"), outputFacets)],
  };
}

/** An operation that states no output passes on that of its first child. */
function outputOf(write: Operation, { operations: { reads, other } }: Plan): string[] {
  const unvisited = new Map([...reads, ...other].map((operation) => [operation.id, operation]));
  let operation: Operation | undefined = write;
  while (operation && !operation.output) {
    const [child = ""]: string[] = operation.childIds;
    operation = unvisited.get(child);
    unvisited.delete(child);
  }
  return operation?.output ?? [];
}

/** Follows references through attributes and functions to the columns that were read. */
function originFinder({ operations, attributes, expressions }: Plan): (start: Reference[]) => InputField[] {
  const keyOf = ({ __attrId, __exprId }: Reference) => (__attrId == null ? `expr ${__exprId}` : `attr ${__attrId}`);
  const children = new Map<string, Reference[]>([
    ...attributes.map(({ id, childRefs }) => [`attr ${id}`, childRefs] as const),
    ...(expressions?.functions ?? []).map(({ id, childRefs }) => [`expr ${id}`, childRefs] as const),
  ]);
  const names = new Map(attributes.map(({ id, name }) => [id, name]));
  const read = new Map<string, InputField[]>();
  for (const { inputSources, output } of operations.reads) {
    for (const id of output ?? []) {
      const field = names.get(id);
      if (field !== undefined)
        read.set(
          `attr ${id}`,
          inputSources.map((uri) => ({ ...datasetOfUri(uri), field })),
        );
    }
  }
  return (start) => {
    // A set is iterated as it grows, which also ends a cycle.
    const reached = new Set(start.map(keyOf));
    for (const key of reached) for (const child of children.get(key) ?? []) reached.add(keyOf(child));
    return distinct([...reached].flatMap((key) => read.get(key) ?? []));
  };
}

function referencesIn(parameter: unknown): Reference[] {
  const references: Reference[] = [];
  const values = [parameter];
  for (const value of values) {
    const [__attrId, __exprId] = [textAt(value, "__attrId"), textAt(value, "__exprId")];
    if (__attrId || __exprId) references.push({ __attrId, __exprId });
    else if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) values.push(inner);
  }
  return references;
}
