import type { FastifyInstance } from "fastify";
import { runForkServer } from "../../spark/fork-server.js";
import type { ServerContext } from "../context.js";

/** Has no routes: jobs reach the fork server through a socket that only the lab's user can open. */
export default async function (app: FastifyInstance, { lab, stopping, whenReady }: ServerContext): Promise<void> {
  // Its imports would slow the services' start. A run has events to send before its first job.
  whenReady.then(() => runForkServer(lab, stopping)).catch((error) => app.log.error(error));
}
