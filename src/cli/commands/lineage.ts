import { type Command, Option } from "commander";
import { DIALECTS } from "../../warehouse/dialect.js";
import { register as registerPublish } from "../lineage/publish.js";

export const EXPORT_FORMATS = ["json", "mermaid", "dot", "openlineage", "openmetadata", "spline"] as const;

export function register(program: Command): void {
  const lineage = program.command("lineage").description("Show, compare, import and export lineage");

  lineage
    .command("show")
    .description("Draw the lineage graph, or the part around a dataset or column")
    .argument("[target]", "DATASET or DATASET.COLUMN")
    .addOption(runOption())
    .option("--no-columns", "leave out the column mappings")
    .action(async (target, _options, command) => (await import("../lineage/show.js")).show(command, target));

  lineage
    .command("impact")
    .description("List what is downstream of a dataset or column")
    .argument("<target>", "DATASET or DATASET.COLUMN")
    .addOption(runOption())
    .action(async (target, _options, command) => (await import("../lineage/impact.js")).showImpact(command, target));

  lineage
    .command("diff")
    .description("Compare the lineage with a saved graph, and fail if it changed")
    .argument("<saved>", "a file from `lab lineage export --format json`")
    .addOption(runOption())
    .action(async (saved, _options, command) => (await import("../lineage/diff.js")).diff(command, saved));

  lineage
    .command("export")
    .description("Print the lineage in another format")
    .addOption(new Option("--format <format>", "what to print").choices(EXPORT_FORMATS).default("json"))
    .addOption(runOption())
    .action(async (_options, command) => (await import("../lineage/export.js")).exportLineage(command));

  lineage
    .command("import")
    .description("Load OpenLineage events, or a warehouse's metadata, SQL or dbt manifest")
    .argument("<paths...>", "files or folders")
    .option("--encoding <name>", "the code page of files that are not Unicode, such as windows-1250")
    .addOption(new Option("--dialect <dialect>", "the SQL dialect of warehouse metadata").choices(DIALECTS))
    .option("--server <host:port>", "the warehouse's server, for metadata that `lab extract` did not write")
    .option("--database <name>", "its database, likewise")
    .action(async (paths, _options, command) => (await import("../lineage/import.js")).importLineage(command, paths));

  lineage
    .command("rebuild")
    .description("Build the graph again from the raw events")
    .action(async (_options, command) => (await import("../lineage/rebuild.js")).rebuild(command));

  registerPublish(lineage);
}

function runOption(): Option {
  return new Option("--run <id>", 'only this run\'s lineage; "latest" is the newest run');
}
