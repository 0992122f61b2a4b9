import type { ColumnMapping } from "../../lineage/model.js";
import type { HttpServer } from "../http-server.js";
import type { EdgeQuery } from "../sink.js";
import { sourceUri } from "./plan.js";

interface EventPage {
  items: { executionPlanId: string; applicationId: string; applicationName: string }[];
  totalCount: number;
}

interface PlanGraph {
  graph: { nodes: { _id: string; _type: string }[] };
}

interface Operation {
  operation: { _id: string; properties: { inputSources?: string[] | null } };
  schemas: { id: string; name: string }[][];
  inputs: number[];
}

interface AttributeGraph {
  lineage?: { nodes: { name: string; originOpId: string }[] };
}

type Get = <T>(resource: string, query?: Record<string, string>) => Promise<T>;

const PAGE_SIZE = 200;

/** Asks the Consumer API what Spline's own UI would. */
export async function readSplineEdge(server: HttpServer, query: EdgeQuery): Promise<ColumnMapping[] | undefined> {
  const get: Get = async (resource, parameters) =>
    server.parse(await server.send("GET", `/consumer/${resource}?${new URLSearchParams(parameters)}`));
  const found: ColumnMapping[][] = [];
  for (const planId of await plansOfRun(get, query)) {
    const mappings = await mappingsInPlan(get, planId, query);
    if (mappings) found.push(mappings);
  }
  return found.length > 0 ? found.flat() : undefined;
}

async function plansOfRun(get: Get, { to, run, job }: EdgeQuery): Promise<Set<string>> {
  const plans = new Set<string>();
  const filter = { applicationId: run, dataSourceUri: sourceUri(to), pageSize: `${PAGE_SIZE}` };
  for (let page = 1; ; page++) {
    const { items, totalCount } = await get<EventPage>("execution-events", { ...filter, pageNum: `${page}` });
    for (const { applicationId, applicationName, executionPlanId } of items) {
      if (applicationId === run && applicationName === (job ?? applicationName)) plans.add(executionPlanId);
    }
    if (items.length === 0 || page * PAGE_SIZE >= totalCount) return plans;
  }
}

async function mappingsInPlan(get: Get, execId: string, query: EdgeQuery): Promise<ColumnMapping[] | undefined> {
  const { graph } = await get<PlanGraph>("lineage-detailed", { execId });
  const operations = (type: string) =>
    Promise.all(
      graph.nodes
        .filter(({ _type }) => _type === type)
        .map(({ _id }) => get<Operation>(`operations/${encodeURIComponent(_id)}`)),
    );
  const reads = (await operations("Read"))
    .filter(({ operation }) => operation.properties.inputSources?.includes(sourceUri(query.from)))
    .map(({ operation }) => operation._id);
  if (reads.length === 0) return undefined;

  const written = (await operations("Write")).flatMap(({ schemas, inputs }) => schemas[inputs[0] ?? 0] ?? []);
  const mappings: ColumnMapping[] = [];
  for (const { id, name } of written.filter(({ name }) => query.columns.some(({ to }) => to === name))) {
    const { lineage } = await get<AttributeGraph>("attribute-lineage-and-impact", { execId, attributeId: id });
    const origins = lineage?.nodes.filter(({ originOpId }) => reads.includes(originOpId)) ?? [];
    mappings.push(...origins.map((origin) => ({ from: origin.name, to: name })));
  }
  return mappings;
}
