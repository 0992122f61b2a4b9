import type { FastifyInstance, FastifyRequest } from "fastify";
import { LabError, messageOf, UsageError } from "../../base/errors.js";
import { LIMITS } from "../../lineage/limits.js";
import { savePlan, translateEvents } from "../../lineage/spline-agent/producer.js";
import { PRODUCER_VERSIONS, producerMediaType, SPLINE_HEADERS } from "../../lineage/spline-agent/protocol.js";
import { LineageStore } from "../../lineage/store/store.js";
import type { ServerContext } from "../context.js";
import { acceptGzip } from "../gzip-body.js";

/** Spline's Producer API, through which its agents report into the lab's graph. */
export default async function (app: FastifyInstance, { lab, database, whenReady }: ServerContext) {
  const store = new LineageStore(database, lab.endpoints);
  const withPostgres = <Result>(work: () => Promise<Result>) =>
    whenReady.then(work).catch((cause: unknown) => {
      if (cause instanceof LabError) throw cause;
      throw new LabError("lineage-store", `The lineage store is not available: ${messageOf(cause)}`, { cause });
    });

  app.get("/producer/status", { config: { open: true } }, async (_request, reply) => {
    // A line per version: agents do not split at commas.
    reply.header(SPLINE_HEADERS.versions, PRODUCER_VERSIONS).header(SPLINE_HEADERS.lastingVersions, PRODUCER_VERSIONS);
    await withPostgres(() => database.query("select 1"));
    return reply.header(SPLINE_HEADERS.encodings, "gzip").send();
  });

  acceptGzip(app);
  const options = { config: { open: true }, bodyLimit: LIMITS.requestBytes, preHandler: requireKnownVersion };
  app.post("/producer/execution-plans", options, async ({ body }, reply) => {
    const id = await withPostgres(() => savePlan(database, body));
    return reply.code(201).type("application/json").send(JSON.stringify(id));
  });
  app.post("/producer/execution-events", options, async ({ body }, reply) => {
    await withPostgres(async () => store.add(await translateEvents(database, body)));
    return reply.code(201).send();
  });
}

/** To Spline plain JSON means version 1, whose plans have another shape; those are refused for their shape. */
async function requireKnownVersion({ headers }: FastifyRequest): Promise<void> {
  const known = PRODUCER_VERSIONS.map(producerMediaType);
  const given = headers["content-type"]?.split(";")[0]?.trim().toLowerCase() ?? "";
  if (given.startsWith("application/vnd.absa.") && !known.includes(given)) {
    throw new UsageError("spline-version", `The lab takes ${known.join(" and ")}.`);
  }
}
