import { postgresPool } from "../../../lab/clients.js";
import type { RunningLab } from "../../../lab/running-lab.js";
import type { LaunchContext, ServiceHandle } from "../../service.js";
import { registryApi } from "./api.js";
import { inPostgres } from "./store.js";

/** It runs inside the supervisor, so it has no process of its own. */
export async function launchRegistry(
  { endpoints, settings }: RunningLab,
  { log }: LaunchContext,
): Promise<ServiceHandle> {
  const database = postgresPool(endpoints.postgres, { max: 3 });
  const app = registryApi(inPostgres(database), [settings.bind, settings.advertise]);
  await app.listen({ host: settings.bind, port: Number(new URL(endpoints.registry.url).port) });
  log.write(`${new Date().toISOString()} The schema registry listens at ${endpoints.registry.url}\n`);
  return {
    pids: [],
    ended: new Promise((resolve) => app.server.once("close", () => resolve("was closed"))),
    async stop() {
      await app.close();
      // Not awaited: a query to a paused Postgres would hold up the lab's stop.
      database.end().catch(() => {});
    },
  };
}
