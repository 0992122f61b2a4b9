import type { Command } from "commander";
import { plainText } from "../../base/plain-text.js";
import { showValue } from "../../datasets/query/values.js";
import { counted } from "../../scenario/report/wording.js";
import type { RunEvent } from "../../scenario/result.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";
import type { SubmitFlags } from "../submit-options.js";
import { addSubmitOptions, parseSubmitOptions } from "../submit-options.js";

type AuditFlags = SubmitFlags & { kills?: boolean; sample?: string; save?: string; junit?: string; markdown?: string };

export function register(program: Command): void {
  addSubmitOptions(
    program.command("audit").description("Try a job with bad messages and crashes, and say what is wrong with it"),
  )
    .option("--sample <file>", "valid events, in any file that lab publish takes (default: made from the job's schema)")
    .option("--save <folder>", "write the trials there, as a scenario to keep")
    .option("--no-kills", "leave out the trials that kill Kafka, S3 and Spark")
    .option("--junit <file>", "write the checks as JUnit XML")
    .option("--markdown <file>", "write a summary for a pull request")
    .action(audit);
}

async function audit(file: string, args: string[], flags: AuditFlags, command: Command): Promise<void> {
  process.title = `lab audit ${file}`;
  const [{ auditJob }, { findingLines, trialLine }, { jobKeysOf }, { exitCodeOf }, reports, options] =
    await Promise.all([
      import("../../audit/audit.js"),
      import("../../audit/report.js"),
      import("../../scenario/steps/submit/job.js"),
      import("../../scenario/result.js"),
      import("../run/round.js"),
      parseSubmitOptions(file, args, flags),
    ]);
  const { sample, save, kills, junit, markdown } = flags;
  await reports.clearReports({ junit, markdown });
  let act = "";
  const onEvent = (event: RunEvent): void => {
    if (event.type !== "step-started") return;
    // An act whose trial is left out has only a skipped check.
    if (event.step.kind === "act") act = event.step.title;
    else if (event.step.kind === "trial") note(`Trying ${act}.`);
  };
  const { run, ...found } = await withLab(command, (lab, signal) =>
    auditJob(lab, jobKeysOf(options), {
      sample,
      save,
      kills,
      signal,
      onEvent,
      onNote: (text) => note(plainText(text)),
    }),
  );
  await reports.saveReportsOf([run], { junit, markdown });
  process.exitCode = exitCodeOf([run]);
  if (wantsJson(command)) return printJson({ ...found, run: run.run, folder: run.folder });
  const { verdict, findings, trials, scenario } = found;
  const undecided = run.checks
    .filter((check) => check.verdict === "error")
    .map((check) => `! ${check.name}: ${showValue(check.actual)}`);
  const ending = [
    `${verdict.toUpperCase()} ${run.scenario}: ${counted(findings.length, "finding")}`,
    `The trials, as a scenario: ${scenario}`,
    `Reports and logs: ${run.folder}`,
  ];
  print(
    plainText(["", ...trials.flatMap(trialLine), ...undecided, ...findingLines(findings), "", ...ending].join("\n")),
  );
}
