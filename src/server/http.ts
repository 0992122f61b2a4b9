import type { Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import autoload from "@fastify/autoload";
import fastify, { type FastifyError } from "fastify";
import { LabError, UsageError } from "../base/errors.js";
import type { ServerContext } from "./context.js";
import { guard } from "./guard.js";

/** Serves every plugin in routes/, and returns how to stop. */
export async function serve(context: ServerContext, log: Writable): Promise<() => Promise<void>> {
  const { settings, endpoints } = context.lab;
  const app = fastify({
    logger: { level: "warn", stream: log, base: undefined },
    forceCloseConnections: true,
    pluginTimeout: 120_000,
    routerOptions: { maxParamLength: 2048 },
  });
  app.addHook("onRequest", guard(context.lab));
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const ownStatus = error instanceof UsageError ? 400 : error instanceof LabError ? 503 : undefined;
    const status = ownStatus ?? error.statusCode ?? 500;
    if (status === 500) request.log.error(error);
    const hint = error instanceof LabError ? error.hint : undefined;
    return reply.code(status).send({ code: error.code ?? "internal", message: error.message, hint });
  });
  const dir = fileURLToPath(new URL("routes", import.meta.url));
  await app.register(autoload, { dir, options: context, matchFilter: /\.js$/ });
  await app.listen({ host: settings.bind, port: Number(new URL(endpoints.lab.url).port) });
  return () => app.close();
}
