import { outsidePath } from "../lab/sandbox-paths.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { counted } from "../scenario/report/wording.js";
import { fileFor } from "../scenario/run/run.js";
import { triedJobOf, triedJobSchema } from "../scenario/steps/trial/tried-job.js";
import { type MadeInputs, nameOfPlace, rowsFor, SOURCE_WORDS } from "./made-inputs.js";
import { type Making, makeInputs } from "./make-inputs.js";

/** As `makeInputs`, for a line for the shell that runs in `cwd`. */
export function makeCommandInputs(
  sandbox: Sandbox,
  { command, cwd, env }: { command: string; cwd: string; env?: Record<string, string> },
  making: Omit<Making, "job" | "logFile">,
): Promise<MadeInputs | undefined> {
  const job = triedJobOf(triedJobSchema.parse({ exec: command, cwd: outsidePath(cwd), env }), {
    file: (path) => fileFor(cwd, path, sandbox),
    isolated: false,
    stock: false,
  });
  return makeInputs(sandbox, { ...making, job, logFile: `${sandbox.scratch}/made-up.log` });
}

export function notesOnMadeUp({ tables, purposes }: MadeInputs, cwd: string): string[] {
  return tables.flatMap((table) => {
    const name = nameOfPlace(table.place, cwd);
    const count = table.isJobsOwn ? 0 : rowsFor(table, purposes).length;
    if (table.isOutput && count === 0)
      return table.rows.length > 0
        ? `${name} started with no rows, so what the command does with those of an earlier run is not tested.`
        : [];
    return `${name} had no data, so it got ${counted(count, "made-up row")}, with columns ${SOURCE_WORDS[table.source]}.`;
  });
}
