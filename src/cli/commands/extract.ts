import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import type { Connection } from "../../warehouse/connection.js";
import { commaList } from "../arguments.js";
import { note, print, printJson, table } from "../output.js";
import { wantsJson } from "../session.js";

interface ExtractFlags {
  url?: string;
  schema?: string[];
  excludeSchema?: string[];
  skipQueryLogs?: boolean;
}

export function register(program: Command): void {
  program
    .command("extract")
    .description("Save a database's metadata and query log as Parquet")
    .argument("[folder]", "where the four Parquet folders go", "warehouse-metadata")
    .option(
      "--url <url>",
      "postgres://…, sqlserver://… or a JDBC URL (default: WAREHOUSE_URL, or else the lab's Postgres)",
    )
    .option("--schema <names>", "only these schemas, comma-separated", commaList)
    .option("--exclude-schema <names>", "not these schemas, comma-separated", commaList)
    .option("--skip-query-logs", "leave out the query log")
    .addHelpText("after", "\nThe login comes from WAREHOUSE_USER and WAREHOUSE_PASSWORD, or from the URL.")
    .action(extract);
}

async function extract(folder: string, flags: ExtractFlags, command: Command): Promise<void> {
  const connection = await connectionOf(flags);
  const [{ extractWarehouse }, { submitAsRun }, { withStore }] = await Promise.all([
    import("../../warehouse/extract.js"),
    import("../../scenario/submit-run.js"),
    import("../lineage/with-store.js"),
  ]);
  const { schema: schemas, excludeSchema: excludedSchemas, skipQueryLogs } = flags;
  const options = { folder, connection, schemas, excludedSchemas, queryLogs: !skipQueryLogs };
  const extraction = await withStore(command, ({ lab, database, signal }) =>
    extractWarehouse(lab, database, options, (job) => submitAsRun(lab, { ...job, signal })),
  );
  for (const warning of extraction.warnings) note(plainText(`Warning: ${warning}`));
  if (wantsJson(command)) return printJson(extraction);
  print(table(Object.entries(extraction.rows).map(([part, rows]) => [`${part}.parquet`, `${rows} rows`])));
  print(plainText(`\nWritten to ${extraction.folder}. \`lab lineage import\` loads that folder.`));
}

async function connectionOf({ url }: ExtractFlags): Promise<Connection | undefined> {
  // Takes the arguments out of the process list, in case the URL holds a password.
  if (url) process.title = "lab extract";
  const { WAREHOUSE_URL, WAREHOUSE_USER, WAREHOUSE_PASSWORD } = process.env;
  const given = url ?? (WAREHOUSE_URL || undefined);
  if (given === undefined) return undefined;
  const { parseConnection } = await import("../../warehouse/connection.js");
  const { user = WAREHOUSE_USER, password, ...address } = parseConnection(given);
  if (url && password) note("Warning: a password in --url stays in the shell's history. Use WAREHOUSE_PASSWORD.");
  return { ...address, user, password: password ?? WAREHOUSE_PASSWORD };
}
