import { splineProblem } from "./contracts.js";
import { type Json, refuse, type SeenRequest, StandIn } from "./stand-in.js";

/** A stand-in for Spline's REST server, written from the sources of release 0.7.9. */
export class SplineStandIn extends StandIn {
  versions = ["1.1", "1"];
  acceptsGzip = true;
  readonly plans = new Map<string, Json>();
  readonly events = new Map<string, Json>();

  constructor() {
    super();
    const { app } = this;
    app.head("/producer/status", async (_request, reply) => {
      if (this.versions.length > 0) reply.header("ABSA-Spline-API-Version", this.versions);
      if (this.acceptsGzip) reply.header("ABSA-Spline-Accept-Request-Encoding", "gzip");
      return reply.send();
    });
    app.addHook("preHandler", async ({ method, headers }) => {
      if (method !== "POST") return;
      if (!this.versions.includes(versionOf(headers) ?? "")) refuse(415, "Unsupported Media Type");
      if (headers["content-encoding"] && !this.acceptsGzip) refuse(400, "Not JSON");
    });
    app.post("/producer/execution-plans", async ({ body: plan }: Json, reply) => {
      checkPlan(plan);
      if (!this.plans.has(plan.id)) this.plans.set(plan.id, plan);
      return reply.code(201).send(JSON.stringify(plan.id));
    });
    app.post("/producer/execution-events", async ({ body: events }: Json, reply) => {
      for (const event of events) {
        if (!this.plans.has(event.planId)) refuse(400, `Unresolved execution plan IDs: ${event.planId}`);
        this.events.set(`${event.planId}:${event.timestamp.toString(36)}`, event);
      }
      return reply.code(201).send();
    });
    app.get("/consumer/execution-events", async ({ query }) => this.findEvents(query));
    app.get("/consumer/lineage-detailed", async ({ query }: Json) => {
      const nodes = operationsOf(this.plan(query.execId)).map(({ id, _type }) => ({
        _id: `${query.execId}:${id}`,
        _type,
      }));
      return { graph: { nodes } };
    });
    app.get("/consumer/operations/:key", async ({ params }: Json) => this.operation(params.key));
    app.get("/consumer/attribute-lineage-and-impact", async ({ query }: Json) => this.lineage(query.attributeId));
  }

  protected schemaProblem({ path, headers, body }: SeenRequest) {
    const schema = path.endsWith("plans") ? "ExecutionPlan" : "ExecutionEvent";
    const problems = [body].flat().map((each) => splineProblem(versionOf(headers) ?? "1.1", schema, each));
    return problems.find(Boolean);
  }

  private plan(key: string): Json {
    return this.plans.get(key.replace(/:.*/, "")) ?? refuse(404, `No plan for ${key}`);
  }

  private findEvents({ applicationId, dataSourceUri, pageNum = 1, pageSize = 10 }: Json) {
    const items = [...this.events.values()]
      .map(({ planId, extra }) => ({
        executionPlanId: planId,
        applicationId: extra?.appId,
        applicationName: this.plan(planId).name,
        dataSourceUri: this.plan(planId).operations.write.outputSource,
      }))
      .filter((item) => item.applicationId === (applicationId ?? item.applicationId))
      .filter((item) => item.dataSourceUri === (dataSourceUri ?? item.dataSourceUri));
    return { items: items.slice((pageNum - 1) * pageSize, pageNum * pageSize), totalCount: items.length };
  }

  private operation(key: string) {
    const plan = this.plan(key);
    const byId = (id: string) => operationsOf(plan).find((operation) => operation.id === id);
    const schemaOf = ({ output, childIds }: Json): Json[] =>
      output?.map((id: string) => ({ id: `${plan.id}:${id}`, name: attributeOf(plan, id).name })) ??
      schemaOf(byId(childIds[0]));
    const operation = byId(key.slice(plan.id.length + 1)) ?? refuse(404, `No operation ${key}`);
    const children: Json[] = (operation.childIds ?? []).map(byId);
    return {
      operation: { _id: key, _type: operation._type, properties: { inputSources: operation.inputSources ?? null } },
      schemas: [...children, operation].map(schemaOf),
      inputs: children.map((_, index) => index),
      output: children.length,
    };
  }

  private lineage(key: string) {
    const plan = this.plan(key);
    const reached = new Set([key.slice(plan.id.length + 1)]);
    for (const id of reached) for (const { __attrId } of attributeOf(plan, id).childRefs ?? []) reached.add(__attrId);
    const nodes = [...reached].map((id) => ({
      _id: `${plan.id}:${id}`,
      name: attributeOf(plan, id).name,
      originOpId: `${plan.id}:${operationsOf(plan).find(({ output }) => output?.includes(id)).id}`,
    }));
    return { lineage: { nodes } };
  }
}

function versionOf(headers: Json): string | undefined {
  return /^application\/vnd\.absa\.spline\.producer\.v(.+)\+json$/.exec(headers["content-type"] ?? "")?.[1];
}

function operationsOf({ operations: { write, reads = [], other = [] } }: Json): Json[] {
  const typed = (_type: string) => (operation: Json) => ({ ...operation, _type });
  return [...reads.map(typed("Read")), ...other.map(typed("Transformation")), typed("Write")(write)];
}

function attributeOf(plan: Json, id: string): Json {
  return plan.attributes?.find((attribute: Json) => attribute.id === id) ?? refuse(400, `No attribute ${id}`);
}

/** Ids become database keys, and every reference becomes an edge between two of them. */
function checkPlan(plan: Json): void {
  const operations = operationsOf(plan);
  for (const group of [operations, plan.attributes ?? []]) {
    const ids: string[] = group.map(({ id }: Json) => id);
    if (new Set(ids).size < ids.length || ids.some((id) => !/^[\w\-:.@]+$/.test(id)))
      refuse(500, "Illegal document key");
  }
  for (const { childIds = [], output = [] } of operations) {
    for (const child of childIds) if (!operations.some(({ id }) => id === child)) refuse(400, `No operation ${child}`);
    for (const id of output) attributeOf(plan, id);
  }
  for (const { childRefs = [], dataType } of plan.attributes ?? []) {
    for (const { __attrId } of childRefs) attributeOf(plan, __attrId);
    if (!plan.extraInfo.dataTypes.some(({ id }: Json) => id === dataType)) refuse(400, `No data type ${dataType}`);
  }
}
