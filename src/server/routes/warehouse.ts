import type { FastifyInstance } from "fastify";
import { byLoss, findDefinitions, listObjects, listProblems } from "../../lineage/sources/warehouse/inventory.js";
import type { ServerContext } from "../context.js";

const text = { type: "string", pattern: "^[^\\x00]*$" };
const byRun = { querystring: { type: "object", properties: { run: text } } };
const properties = { warehouse: text, schema: text, name: text };
const byName = { querystring: { type: "object", properties, required: Object.keys(properties) } };

export default async function (app: FastifyInstance, { database, whenReady }: ServerContext) {
  app.addHook("preHandler", () => whenReady);

  app.get<{ Querystring: { run?: string } }>("/api/v1/warehouse/objects", { schema: byRun }, ({ query }) =>
    listObjects(database, query.run || undefined),
  );
  app.get<{ Querystring: { run?: string } }>("/api/v1/warehouse/problems", { schema: byRun }, async ({ query }) =>
    byLoss(await listProblems(database, query.run || undefined)),
  );
  app.get<{ Querystring: Record<keyof typeof properties, string> }>(
    "/api/v1/warehouse/definitions",
    { schema: byName },
    ({ query }) => findDefinitions(database, query),
  );
}
