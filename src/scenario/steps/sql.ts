import { readFile } from "node:fs/promises";
import pg from "pg";
import { z } from "zod";
import { DATASET_KINDS } from "../../datasets/kinds/registry.js";
import { sqlName } from "../../datasets/sql-text.js";
import { duration, text } from "../format/fields.js";
import { oneLine } from "../report/wording.js";
import { defineStep, StepFailure } from "./step.js";

const DEFAULT_TIMEOUT_MS = 300_000;

export const sql = defineStep({
  schema: z
    .union([
      text,
      z.strictObject({
        file: text.describe("A file of statements."),
        timeout: duration.optional().describe("The default is 5m."),
      }),
    ])
    .describe("Statements for Postgres. Tables without a schema go to the run's own."),
  title: (settings) => `sql ${typeof settings === "string" ? oneLine(settings) : settings.file}`,
  async review(settings, review) {
    const file = typeof settings === "string" ? undefined : review.file(["file"], settings.file);
    if (file) review.variables(["file"], await readFile(file, "utf8"));
    // A statement can name a table without a variable.
    for (const { name, kind } of review.findings.datasets) if (DATASET_KINDS[kind].sqlTable) review.named.add(name);
  },
  async run(settings, { run, signal }) {
    const isInline = typeof settings === "string";
    const statements = isInline ? settings : run.expand(await readFile(run.file(settings.file), "utf8"));
    const timeoutMs = (isInline ? undefined : settings.timeout) ?? DEFAULT_TIMEOUT_MS;
    const client = await run.database.connect();
    let cancel = (): void => {};
    try {
      const { rows } = await client.query<{ pid: number }>(
        "select pg_backend_pid() as pid, set_config('search_path', $1, false), set_config('statement_timeout', $2, false)",
        [`${sqlName(run.scope.schema)}, public`, String(timeoutMs)],
      );
      cancel = () => void run.database.query("select pg_cancel_backend($1)", [rows[0]?.pid]).catch(() => {});
      signal.throwIfAborted();
      signal.addEventListener("abort", cancel);
      await client.query(statements.replace(/^\uFEFF/, ""));
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      throw error instanceof pg.DatabaseError ? refusal(error, statements) : error;
    } finally {
      signal.removeEventListener("abort", cancel);
      // Closed, so that the statements' settings reach nobody else.
      client.release(true);
    }
  },
});

function refusal({ message, position, detail, hint }: pg.DatabaseError, statements: string): StepFailure {
  const line = position ? statements.slice(0, Number(position)).split("\n").length : 0;
  const quoted = line > 0 ? `Line ${line}: ${statements.split("\n")[line - 1]?.trim()}` : undefined;
  const evidence = [quoted, detail, hint].filter((each) => each !== undefined);
  return new StepFailure({ expected: "Postgres runs the statements", actual: message, evidence });
}
