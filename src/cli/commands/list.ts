import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import { colors, print, printJson, table } from "../output.js";
import { requireLab, wantsJson } from "../session.js";

export function register(program: Command): void {
  program
    .command("list")
    .description("List scenarios, or past runs")
    .argument("[folder]", "where your own scenarios are")
    .option("--runs", "list the runs that the lab has kept")
    .action((folder: string | undefined, { runs }: { runs?: boolean }, command: Command) =>
      runs ? listKeptRuns(command) : listScenarios(folder, command),
    );
}

async function listScenarios(folder: string | undefined, command: Command): Promise<void> {
  const { builtInScenarios, describeScenarios, findScenarioFiles } = await import("../../scenario/find.js");
  const scenarios = folder ? await describeScenarios(await findScenarioFiles(folder)) : await builtInScenarios();
  if (wantsJson(command)) return printJson(scenarios);
  const cell = (text: string) => plainText(text).replace(/\s+/g, " ");
  const rows = scenarios.map(({ name, file, description }) => [
    colors.bold(cell(folder ? file : name)),
    cell(description),
  ]);
  const { widthOf } = await import("../../lineage/draw/text.js");
  print(table(rows, widthOf));
}

async function listKeptRuns(command: Command): Promise<void> {
  const [{ listRuns }, { withDatabase }] = await Promise.all([
    import("../../datasets/runs.js"),
    import("../../services/postgres/with-database.js"),
  ]);
  const runs = await withDatabase((await requireLab(command)).endpoints, listRuns);
  if (wantsJson(command)) return printJson(runs.map(({ result: _, ...run }) => run));
  const rows = runs.map(({ id, scenario, verdict, inProgress, startedAt }) => [
    id,
    verdict ?? (inProgress ? "running" : "cut off"),
    startedAt.toISOString().replace(/\.\d+/, ""),
    plainText(scenario),
  ]);
  print(table([["RUN", "VERDICT", "STARTED", "SCENARIO"].map(colors.bold), ...rows]));
}
