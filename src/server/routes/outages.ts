import type { FastifyInstance } from "fastify";
import { UsageError } from "../../base/errors.js";
import { waitFor } from "../../base/wait.js";
import { DISTURBANCES, type Disturbance } from "../../lab/outage.js";
import type { ServiceAction } from "../../lab/status.js";
import type { ServerContext } from "../context.js";

// Without the stop, the lab would start a killed service again at once.
const ACTIONS: Record<Disturbance, ServiceAction[]> = { kill: ["kill", "stop"], pause: ["pause"], restart: ["stop"] };
/** A start can fail while the last of the killed processes still hold a port or shared memory. */
const RETRY_START = { timeoutMs: 5000, intervalMs: 500 };

/** A service stays away for as long as the request that took it away is open. */
export default async function (app: FastifyInstance, { stack, stopping }: ServerContext): Promise<void> {
  const outages = new Map<string, () => Promise<void>>();
  const stateOf = (name: string) => stack.status().services.find((service) => service.name === name)?.state;

  async function bringBack(name: string): Promise<void> {
    if (stateOf(name) === "paused") return stack.perform(name, "resume");
    const start = () => stack.perform(name, "start").then(() => true);
    await waitFor(start, { ...RETRY_START, signal: stopping, what: `${name} to come back` });
  }

  app.put<{ Params: { name: string; how: string } }>("/api/outages/:name/:how", async ({ params }, reply) => {
    const { name } = params;
    const how = DISTURBANCES.find((known) => known === params.how);
    if (!how) throw new UsageError("no-such-action", `The outages are: ${DISTURBANCES.join(", ")}.`);
    if (outages.has(name)) {
      throw new UsageError("already-disturbed", `Another fault is disturbing ${name} at the moment.`, {
        hint: "A service takes one fault at a time, from all runs on this lab.",
      });
    }
    const closed = new Promise((resolve) => reply.raw.once("close", resolve));
    let ending: Promise<void> | undefined;
    const end = () => (ending ??= bringBack(name).finally(() => outages.delete(name)));
    outages.set(name, end);
    try {
      for (const action of ACTIONS[how]) await stack.perform(name, action);
    } catch (error) {
      outages.delete(name);
      throw error;
    }
    // A service that does not come back says so in its status.
    closed.then(end).catch(() => {});
    reply.hijack().raw.writeHead(200).flushHeaders();
  });

  app.delete<{ Params: { name: string } }>("/api/outages/:name", async ({ params }) => {
    await outages.get(params.name)?.();
    return {};
  });
}
