import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { plainText } from "../../base/plain-text.js";
import type { RunEvent } from "../../scenario/result.js";
import { annotate } from "../annotate.js";
import { wholeNumber } from "../arguments.js";
import { notePrinter } from "../notes.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";
import type { SubmitFlags } from "../submit-options.js";
import { addSubmitOptions, parseSubmitOptions } from "../submit-options.js";

type AuditFlags = SubmitFlags & {
  kills?: boolean;
  strict?: boolean;
  exec?: string;
  sample?: string;
  seed?: number;
  save?: string;
  junit?: string;
  markdown?: string;
};

export function register(program: Command): void {
  addSubmitOptions(program.command("audit").description("Run a job or a pipeline in a sandbox, and report its bugs"), {
    isJobOptional: true,
  })
    .option("--exec <command>", "in place of a job: audit every Spark session of this shell command")
    .option("--strict", "fail on warnings too")
    .option("--sample <file>", "valid events, in any file that lab publish takes (default: made from the job's schema)")
    .option("--seed <n>", "choose other values for made-up rows (default: 0)", wholeNumber)
    .option(
      "--save <folder>",
      "save the trials and any made-up rows in this folder, as a scenario that lab run repeats",
    )
    .option("--no-kills", "leave out the trials that kill Kafka, S3 and Spark")
    .option("--junit <file>", "write the checks as JUnit XML")
    .option("--markdown <file>", "write a summary for a pull request")
    .action(audit);
}

async function audit(file: string | undefined, args: string[], flags: AuditFlags, command: Command): Promise<void> {
  const { sample, save, kills, strict, exec, junit, markdown } = flags;
  if (Boolean(file) === Boolean(exec?.trim())) {
    throw new UsageError("bad-option", "lab audit takes either a job or --exec with a command.", {
      hint: "For example: lab audit --exec 'make all'",
    });
  }
  process.title = `lab audit ${file ?? exec}`;
  const [{ auditJob }, { auditLines }, { jobKeysOf }, { exitCodeOf }, reports, options] = await Promise.all([
    import("../../audit/audit.js"),
    import("../../audit/report.js"),
    import("../../scenario/steps/submit/job.js"),
    import("../../scenario/result.js"),
    import("../run/round.js"),
    file ? parseSubmitOptions(file, args, flags) : undefined,
  ]);
  const { name, timeout, stock } = flags;
  const job = options ? jobKeysOf(options) : { exec: exec, cwd: process.cwd(), name, timeout, stock };
  await reports.clearReports({ junit, markdown });
  let act = "";
  const onEvent = (event: RunEvent): void => {
    if (event.type !== "step-started") return;
    // An act whose trial is left out has only a skipped check.
    if (event.step.kind === "act") act = event.step.title;
    else if (event.step.kind === "trial") note(`Trying ${act}.`);
  };
  const audited = await withLab(command, (lab, signal) =>
    auditJob(lab, job, {
      strict,
      sample,
      seed: flags.seed,
      save,
      kills,
      signal,
      onEvent,
      onNote: notePrinter(lab.home),
    }),
  );
  const { run, ...found } = audited;
  await reports.saveReportsOf([run], { junit, markdown });
  await annotate(({ auditAnnotations }) => auditAnnotations(audited, { strict }));
  process.exitCode = exitCodeOf([run]);
  if (wantsJson(command)) return printJson({ ...found, run: run.run, folder: run.folder });
  print(plainText(auditLines(audited).join("\n")));
}
