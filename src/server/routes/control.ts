import type { FastifyInstance } from "fastify";
import { UsageError } from "../../base/errors.js";
import { SERVICE_ACTIONS } from "../../lab/status.js";
import type { ServerContext } from "../context.js";

export default async function (app: FastifyInstance, { stack }: ServerContext): Promise<void> {
  app.get<{ Querystring: { memory?: string } }>("/api/status", { config: { open: true } }, async ({ query }) =>
    query.memory === "true" ? stack.statusWithMemory() : stack.status(),
  );

  app.post<{ Params: { name: string; action: string } }>("/api/services/:name/:action", async ({ params }) => {
    const action = SERVICE_ACTIONS.find((known) => known === params.action);
    if (!action) throw new UsageError("no-such-action", `The actions are: ${SERVICE_ACTIONS.join(", ")}.`);
    await stack.perform(params.name, action);
    return stack.status();
  });
}
