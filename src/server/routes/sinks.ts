import type { FastifyInstance } from "fastify";
import { keepDelivering } from "../../catalogs/delivery-loop.js";
import type { ServerContext } from "../context.js";

export default async function (app: FastifyInstance, { lab, database, whenReady, stopping }: ServerContext) {
  void whenReady.then(() =>
    keepDelivering(lab, database, { signal: stopping, warn: (message) => app.log.warn(message) }),
  );
}
