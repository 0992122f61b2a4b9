import type { FastifyInstance } from "fastify";
import { byLoss, findDefinitions, listObjects, listProblems } from "../../warehouse/inventory.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

const byRun = textQuery([], ["run"]);
// A script is in no schema.
const byName = textQuery(["warehouse", "name"], ["schema"]);

export default async function (app: FastifyInstance, { database, whenReady }: ServerContext) {
  app.addHook("preHandler", () => whenReady);

  app.get<{ Querystring: { run?: string } }>("/api/v1/warehouse/objects", byRun, ({ query }) =>
    listObjects(database, query.run || undefined),
  );
  app.get<{ Querystring: { run?: string } }>("/api/v1/warehouse/problems", byRun, async ({ query }) =>
    byLoss(await listProblems(database, query.run || undefined)),
  );
  app.get<{ Querystring: { warehouse: string; schema?: string; name: string } }>(
    "/api/v1/warehouse/definitions",
    byName,
    ({ query }) => findDefinitions(database, { ...query, schema: query.schema ?? "" }),
  );
}
