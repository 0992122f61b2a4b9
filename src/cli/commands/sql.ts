import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { messageOf } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import { type QueryResult, rowObjects, showEscaped } from "../../datasets/query/values.js";
import { positiveInteger } from "../arguments.js";
import { colors, note, print, printJson, table } from "../output.js";
import { wantsJson, withLab } from "../session.js";

const ROWS_ON_A_TERMINAL = 200;

export function register(program: Command): void {
  program
    .command("sql")
    .description("Query the lab's tables with DuckDB, by name or URI")
    .argument("<query>", "the query, or - to read it from standard input")
    .option("--run <id>", "use the tables of that run, or of `latest` (default: for each name, the one written last)")
    .option(
      "--limit <n>",
      `the most rows to print (default: all, or ${ROWS_ON_A_TERMINAL} on a terminal)`,
      positiveInteger,
    )
    .action(sql);
}

async function sql(given: string, flags: { run?: string; limit?: number }, command: Command): Promise<void> {
  const { queryLake } = await import("../../datasets/query/query-lake.js");
  const query = given === "-" ? await text(process.stdin) : given;
  const json = wantsJson(command);
  const limit = flags.limit ?? (process.stdout.isTTY && !json ? ROWS_ON_A_TERMINAL : undefined);
  const result = await withLab(command, async (lab, signal) => {
    const { provideProjectTables } = await import("../../tables/project-tables.js");
    const onNote = (text: string) => note(plainText(text));
    // The query may not need the table that cannot be loaded.
    await provideProjectTables(lab, ".", { signal, onNote }).catch((error: unknown) => onNote(messageOf(error)));
    return queryLake(lab, query, { run: flags.run, limit, signal });
  });
  if (json) printJson(rowObjects(result));
  else print(await drawRows(result));
  if (result.truncated) note(`The result is cut after row ${limit}. Raise --limit to see more.`);
}

async function drawRows({ columns, rows }: QueryResult): Promise<string> {
  const { widthOf } = await import("../../lineage/draw/text.js");
  const cells = rows.map((row) => row.map((value) => (value === null ? colors.dim("NULL") : showEscaped(value))));
  return table([columns.map(({ name }) => colors.bold(showEscaped(name))), ...cells], widthOf);
}
