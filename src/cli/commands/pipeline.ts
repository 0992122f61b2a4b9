import { type Command, Option } from "commander";
import type { Action } from "../../spark/pipeline/job.js";
import { commaList, repeated } from "../arguments.js";

export const GRAPH_FORMATS = ["text", "mermaid", "dot"] as const;

export function register(program: Command): void {
  const pipeline = program.command("pipeline").description("Write, check, draw and run a Spark declarative pipeline");
  pipeline
    .command("init")
    .description("Write a starter pipeline with a unit test")
    .argument("[folder]", "where to write it", ".")
    .action(async (folder: string, _flags: unknown, command: Command) => {
      await (await import("../pipeline/init.js")).initPipeline(folder, command);
    });
  withSpec(pipeline, "validate").description("Check the definitions, and move no data");
  withSpec(pipeline, "graph")
    .description("Draw what reads what, and move no data")
    .addOption(new Option("--format <format>", "how to draw it").choices(GRAPH_FORMATS).default("text"));
  withSpec(pipeline, "run")
    .description("Bring the pipeline's tables up to date")
    .option("--refresh <tables>", "update only these, comma-separated", commaList)
    .option("--full-refresh <tables>", "empty these and compute them from the start, comma-separated", commaList)
    .addOption(new Option("--full-refresh-all", "fully refresh every table").conflicts(["refresh", "fullRefresh"]))
    .option("--timeout <time>", "stop the run after this long, such as 90s or 8h (default: 1h)");
}

function withSpec(pipeline: Command, action: Action): Command {
  return pipeline
    .command(action)
    .option("--spec <path>", "the spec, or its folder (default: spark-pipeline.yml here or above)")
    .option("--env <name>", "lay environments/NAME.yml over the spec")
    .option("--conf <key=value>", "a setting; may be repeated", repeated)
    .action(async (_flags: unknown, command: Command) => {
      await (await import("../pipeline/update.js")).updatePipeline(action, command);
    });
}
