import type { FastifyInstance } from "fastify";
import { lendJvms } from "../../spark/classic/lender.js";
import { runForkServer } from "../../spark/fork-server.js";
import { warmUp } from "../../spark/warm-up.js";
import type { ServerContext } from "../context.js";

/** Has no routes: jobs reach the fork server and the kept JVMs in ways that only the lab's user can. */
export default async function (app: FastifyInstance, { lab, stopping, whenReady }: ServerContext): Promise<void> {
  const lender = await lendJvms(lab);
  app.addHook("onClose", () => lender.close());
  whenReady
    .then(() => (lab.settings.sandbox ? "none in a sandbox" : warmUp(lab, stopping)))
    .then(
      (how) => app.log.info(`Spark's warm-up: ${how}`),
      (error) => app.log.warn(error),
    );
  // Its imports would slow the services' start. A run has events to send before its first job.
  whenReady.then(() => runForkServer(lab, stopping)).catch((error) => app.log.error(error));
}
