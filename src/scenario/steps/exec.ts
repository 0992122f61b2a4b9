import { z } from "zod";
import { commandName } from "../../project/command.js";
import { duration, taskName, text, word } from "../format/fields.js";
import { defineStep } from "./step.js";
import { concludeJob, DEFAULT_TIMEOUT_MS } from "./submit/ending.js";

const command = z
  .union([text, z.array(word).min(1)])
  .describe("A line for the shell, or a program and its arguments as a list.");

const settings = z.strictObject({
  command,
  args: z.array(word).optional().describe("More arguments, each passed as it is."),
  name: taskName.optional().describe("Labels its edges. The default is its script's name, or else the program's."),
  cwd: text.optional().describe("The default is the scenario's folder."),
  env: z.record(text, word).optional().describe("Environment variables."),
  timeout: duration.optional().describe("The default is 10m."),
  fails: text.optional().describe("It must fail with this error class, or with this at the end of its output."),
  background: z.boolean().optional().describe("Goes on until a stop or wait step."),
});

type Settings = z.output<typeof settings>;

export const exec = defineStep<Settings>({
  schema: z
    .union([settings, command.transform((given): Settings => ({ command: given }))])
    .describe("Runs any command with the project's Python, variables and aliases."),
  title: (given) => `exec ${nameOf(given)}`,
  review(given, review) {
    if (given.cwd) review.file(["cwd"], given.cwd, { orFolder: true });
    review.findings.jobs.add(nameOf(given));
    if (given.background) review.task(["background"], nameOf(given));
  },
  isCheck: ({ fails }) => fails !== undefined,
  async run(given, { run, signal, check, background }) {
    const { commandLauncher } = await import("../../spark/command-job.js");
    const { command, args = [], env, fails, timeout = DEFAULT_TIMEOUT_MS } = given;
    const name = nameOf(given);
    const line = typeof command === "string" && (args.length > 0 ? `${command.trimEnd()} "$@"` : command);
    const words = [...(line ? ["sh", "-c", line, name] : command), ...args];
    const request = { name, env, signal, file: name, args, cwd: run.file(given.cwd ?? "."), timeoutMs: timeout };
    const job = await run.jobs.adopt({ ...request, stock: run.stock }, commandLauncher(words));
    const done = job.outcome.then(async (outcome) => {
      signal.throwIfAborted();
      await concludeJob(job, outcome, { run, check }, { fails });
      return run.jobs.figures.describe(name).join(", ") || undefined;
    });
    return given.background ? background(name, { done, stop: job.stop }) : done;
  },
});

function nameOf({ name, command, args = [] }: Settings): string {
  return name ?? commandName([...(typeof command === "string" ? command.trim().split(/\s+/) : command), ...args]);
}
