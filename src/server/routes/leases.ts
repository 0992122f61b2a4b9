import type { FastifyInstance } from "fastify";
import { LabError } from "../../base/errors.js";
import type { ServerContext } from "../context.js";

/** Whoever started the lab takes a lease at once, unless it was killed first. */
const FIRST_LEASE_MS = 10_000;

/** A lab that nobody asked to keep stops with its last borrower. */
export default async function (app: FastifyInstance, { stop, stopping }: ServerContext): Promise<void> {
  const leases = new Set<string>();
  let isKept = false;
  let isEnding = false;
  const stopIfUnwanted = (): void => {
    if (!isKept && leases.size === 0) stop();
  };
  const release = (id: string): void => {
    leases.delete(id);
    stopIfUnwanted();
  };
  app.addHook("onListen", async () => void setTimeout(stopIfUnwanted, FIRST_LEASE_MS).unref());

  app.put<{ Params: { id: string } }>("/api/leases/:id", async ({ params }, reply) => {
    if (isEnding || stopping.aborted) throw new LabError("lab-stopping", "The lab is stopping.");
    leases.add(params.id);
    reply
      .hijack()
      .raw.on("close", () => release(params.id))
      .writeHead(200)
      .flushHeaders();
  });

  app.delete<{ Params: { id: string } }>("/api/leases/:id", async ({ params }, reply) => {
    leases.delete(params.id);
    isEnding ||= !isKept && leases.size === 0;
    // The answer must be out before the server closes.
    reply.raw.on("close", stopIfUnwanted);
    return { stopping: isEnding };
  });

  app.post("/api/keep", async () => {
    isKept = true;
    return {};
  });
}
