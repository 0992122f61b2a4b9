import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance } from "fastify";
import { QueryAnalyser } from "../../lineage/queries/analyser.js";
import { SpoolDrain } from "../../lineage/spool/drain.js";
import { spoolEvents } from "../../lineage/spool/write.js";
import { LineageStore } from "../../lineage/store/store.js";
import type { ServerContext } from "../context.js";
import { acceptGzip } from "../gzip-body.js";

/** An answer waits this long for Postgres, so that a producer usually finds its event in the graph at once. */
const DELIVERY_WAIT_MS = 250;

export default async function (app: FastifyInstance, { lab, database, whenReady, stopping }: ServerContext) {
  const store = new LineageStore(database, lab.endpoints);
  const folder = lab.home.spool;
  let drain: SpoolDrain | undefined;
  void whenReady.then(() => {
    const warn = (message: string) => app.log.warn(message);
    const queries = new QueryAnalyser(lab, warn);
    drain = new SpoolDrain({ folder, store, queries, signal: stopping, warn });
  });

  acceptGzip(app);
  for (const path of ["/api/v1/lineage", "/api/v1/lineage/batch"]) {
    app.post(path, { config: { open: true } }, async ({ body }) => {
      const events = Array.isArray(body) ? body : [body];
      await spoolEvents(folder, events);
      await Promise.race([drain?.flush(), sleep(DELIVERY_WAIT_MS, undefined, { ref: false })]);
      return { status: "success", summary: { received: events.length, successful: events.length, failed: 0 } };
    });
  }

  const querystring = { type: "object", properties: { run: { type: "string", pattern: "^[ -~]*$" } } };
  app.get<{ Querystring: { run?: string } }>(
    "/api/v1/lineage/graph",
    { config: { open: true }, schema: { querystring } },
    async (request, reply) => {
      await whenReady;
      const tag = `"${await store.revision()}"`;
      reply.header("etag", tag).header("cache-control", "no-cache");
      if (request.headers["if-none-match"] === tag) return reply.code(304).send();
      return store.graph({ run: request.query.run || undefined });
    },
  );
}
