import type { FastifyInstance } from "fastify";
import type { AuditPage } from "../../audit/page/model.js";
import type { DiffOutcome, DiffPage } from "../../compare/page/model.js";
import { listRuns, requireRun, runFolder } from "../../datasets/runs.js";
import { readPageFile } from "../../scenario/report/page/file.js";
import type { RunResult } from "../../scenario/result.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

export interface RunPages {
  audit?: AuditPage;
  diff?: DiffPage;
}

/** What a run was for. It quotes no data. */
export type RunPurpose =
  { kind: "audit" } | { kind: "diff"; outcome: DiffOutcome; revision: string; side: "before" | "after" };

export default async function (app: FastifyInstance, { lab, database, whenReady }: ServerContext): Promise<void> {
  app.addHook("preHandler", () => whenReady);
  const pagesOf = (run: string) => readPageFile<RunPages>(runFolder(lab, run));

  app.get("/api/v1/runs", { config: { open: true } }, async () =>
    Promise.all(
      (await listRuns(database)).map(async ({ result: _, ...summary }) => ({
        ...summary,
        purpose: purposeOf(summary.id, await pagesOf(summary.id)),
      })),
    ),
  );

  // What a check found may quote table rows and messages, and an audit or a diff quotes code, so that needs the token.
  for (const [path, withEvidence] of [
    ["/api/v1/runs/outline", false],
    ["/api/v1/runs/evidence", true],
  ] as const) {
    const options = { ...textQuery(["run"]), config: { open: !withEvidence } };
    app.get<{ Querystring: { run: string } }>(path, options, async ({ query }) => {
      const { result, ...summary } = await requireRun(database, query.run);
      const { outlineOf } = await import("../../scenario/report/outline.js");
      const pages = await pagesOf(summary.id);
      return {
        ...summary,
        purpose: purposeOf(summary.id, pages),
        outline: result ? outlineOf(result as RunResult, { withEvidence }) : null,
        ...(withEvidence && pages),
      };
    });
  }
}

function purposeOf(run: string, { audit, diff }: RunPages): RunPurpose | undefined {
  if (!diff) return audit && { kind: "audit" };
  const side = diff.runs.before === run ? "before" : "after";
  return { kind: "diff", outcome: diff.outcome, revision: diff.revision, side };
}
