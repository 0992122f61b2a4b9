import type { FastifyInstance } from "fastify";
import { listRuns, requireRun } from "../../datasets/runs.js";
import type { RunResult } from "../../scenario/result.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

export default async function (app: FastifyInstance, { database, whenReady }: ServerContext): Promise<void> {
  app.addHook("preHandler", () => whenReady);

  app.get("/api/v1/runs", { config: { open: true } }, async () =>
    (await listRuns(database)).map(({ result: _, ...summary }) => summary),
  );

  // What a check found may quote table rows and messages, so that part needs the token.
  for (const [path, withEvidence] of [
    ["/api/v1/runs/outline", false],
    ["/api/v1/runs/evidence", true],
  ] as const) {
    const options = { ...textQuery(["run"]), config: { open: !withEvidence } };
    app.get<{ Querystring: { run: string } }>(path, options, async ({ query }) => {
      const { result, ...summary } = await requireRun(database, query.run);
      const { outlineOf } = await import("../../scenario/report/outline.js");
      return { ...summary, outline: result ? outlineOf(result as RunResult, { withEvidence }) : null };
    });
  }
}
