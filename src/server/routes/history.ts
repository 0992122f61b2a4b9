import type { FastifyInstance, RouteHandlerMethod } from "fastify";
import type { ServerContext } from "../context.js";

/** The History Server costs a JVM, so it starts when its address is first opened. */
export default async function (app: FastifyInstance, { lab, stack }: ServerContext): Promise<void> {
  const redirect: RouteHandlerMethod = async (request, reply) => {
    await stack.perform("history", "start");
    return reply.redirect(`${lab.endpoints.history?.url}/${request.url.replace(/^\/history\/?/, "")}`);
  };
  app.get("/history", { config: { open: true } }, redirect);
  app.get("/history/*", { config: { open: true } }, redirect);
}
