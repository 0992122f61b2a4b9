import type { FastifyInstance } from "fastify";
import { UsageError } from "../../base/errors.js";
import { deltaHistory } from "../../datasets/delta/log.js";
import { folderAt } from "../../datasets/folder.js";
import { storedPlace } from "../../datasets/kinds/registry.js";
import { traitsOf } from "../../datasets/kinds/traits.js";
import { locateDataset, type ShownDataset } from "../../datasets/preview/locate.js";
import { quarantineByReason, sampleRows } from "../../datasets/preview/rows.js";
import { isLoopback } from "../../lab/settings/settings.js";
import { LineageStore } from "../../lineage/store/store.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

/** A look into tables. All of it needs the token. */
export default async function (app: FastifyInstance, { lab, database, whenReady }: ServerContext): Promise<void> {
  app.addHook("preHandler", async (_request, reply) => {
    reply.header("cache-control", "no-store");
    await whenReady;
  });
  const byDataset = textQuery(["name"], ["kind", "run"]);
  const locate = (shown: ShownDataset) =>
    locateDataset(database, lab.endpoints, shown, async () => {
      // Anyone who can reach the lab may post events, and its token may be shared beyond this machine.
      if (!isLoopback(lab.settings.bind)) return false;
      const { jobRuns } = await new LineageStore(database, lab.endpoints).graph({});
      return jobRuns.some(({ run, outputs }) => run && outputs.includes(shown.name));
    });

  app.get<{ Querystring: ShownDataset }>("/api/v1/datasets/rows", byDataset, async ({ query }) =>
    sampleRows(lab, await locate(query)),
  );
  app.get<{ Querystring: ShownDataset }>("/api/v1/datasets/quarantine", byDataset, async ({ query }) =>
    quarantineByReason(lab, await locate(query)),
  );
  app.get<{ Querystring: ShownDataset }>("/api/v1/datasets/history", byDataset, async ({ query }) => {
    const stored = await storedPlace(await locate(query), { lab, database });
    if (!stored || !traitsOf(stored).hasDeltaLog)
      throw new UsageError("not-delta", `${query.name} is not a Delta table.`);
    return deltaHistory(folderAt(lab.endpoints.s3, stored.location));
  });
}
