import { existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import type { z } from "zod";
import { LabError, UsageError } from "../base/errors.js";
import { showValue } from "../datasets/query/values.js";
import type { Verdict } from "../datasets/runs.js";
import type { RunningLab } from "../lab/running-lab.js";
import { impact } from "../lineage/graph/impact.js";
import type { LineageGraph } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { beginSandboxRun } from "../sandbox/run-record.js";
import { Sandbox } from "../sandbox/sandbox.js";
import { mapTexts } from "../scenario/format/variables.js";
import { loadScenario } from "../scenario/load.js";
import { actsOf } from "../scenario/report/acts.js";
import type { Check, CheckVerdict, RunResult } from "../scenario/result.js";
import { verdictOf } from "../scenario/result.js";
import { fileFor, type RunOptions } from "../scenario/run/run.js";
import { runInSandbox } from "../scenario/runner.js";
import { jobSchema, requestOf } from "../scenario/steps/submit/job.js";
import { withDatabase } from "../services/postgres/with-database.js";
import type { Rule, Suspicion } from "./rules.js";
import { FIXES } from "./rules.js";
import { type Survey, surveyJob } from "./survey.js";
import { readSample } from "./traffic.js";
import { scenarioName, writeScenario } from "./write-scenario.js";

export interface AuditFinding {
  rule: Rule;
  dataset: string | null;
  column: string | null;
  /** One event or row that shows it. */
  evidence: string;
  fix: string;
  /** What the lab's lineage has below the dataset or the column. */
  downstream: string[];
  trial: string;
}

export interface Audit {
  verdict: Verdict;
  findings: AuditFinding[];
  trials: { name: string; verdict: CheckVerdict; skipped?: string[] }[];
  /** The path of the scenario that the trials were written as. */
  scenario: string;
  /** By its name in the findings, where each dataset is. */
  datasets: Record<string, string>;
  run: RunResult;
}

export interface AuditOptions extends Pick<RunOptions, "onEvent"> {
  sample?: string;
  /** Where the scenario goes. The default is a folder among the run's files. */
  save?: string;
  /** False leaves out the trials that kill the sandbox's services, which take the longest. */
  kills?: boolean;
  signal: AbortSignal;
  onNote?(note: string): void;
}

/** `job` has the keys of a scenario's submit step, with absolute paths. It runs in a sandbox, so nothing of the user's changes. */
export async function auditJob(lab: RunningLab, job: z.input<typeof jobSchema>, options: AuditOptions): Promise<Audit> {
  const { save, signal, onEvent, onNote } = options;
  if (save && existsSync(join(save, "scenario.yaml"))) {
    throw new UsageError("file-exists", `${join(save, "scenario.yaml")} is there already, so nothing was written.`);
  }
  const sample = options.sample ? await readSample(options.sample) : undefined;
  const settings = jobSchema.parse(job);
  const written = await Sandbox.during(
    lab,
    { cwd: settings.cwd ?? ".", copiesLab: true, onNote, signal },
    async (sandbox) => {
      const request = requestOf(settings, {
        file: (path) => fileFor(resolve("."), path, sandbox),
        isolated: false,
        stock: false,
      });
      const record = await beginSandboxRun(sandbox, scenarioName(request.name));
      const plan = async () => {
        const survey = await surveyJob(sandbox, request, {
          ...options,
          sample,
          logFile: join(record.folder, "survey.log"),
        });
        requireRows(survey, request.name);
        const folder = save ? resolve(save) : join(record.folder, "audit.scenario");
        const planned = await writeScenario(
          folder,
          save ? fromFolder(folder, job) : job,
          request.name,
          survey,
          options.kills ?? true,
        );
        return { ...planned, scenario: await loadScenario(planned.file) };
      };
      const { scenario, file, suspicions } = await plan().catch(async (error: unknown) => {
        await record.finish("error").catch(() => {});
        throw error;
      });
      return { file, suspicions, run: await runInSandbox(sandbox, scenario, { signal, onEvent }, record) };
    },
  );
  const { file, suspicions, run } = written;
  const graph = await withDatabase(lab.endpoints, (database) =>
    new LineageStore(database, lab.endpoints).graphBeside(run.run),
  );
  const trials = actsOf(run).map(({ act, checks }) => ({ name: act?.title ?? "the run", checks }));
  const findings = trials.flatMap(({ name, checks }) =>
    checks.flatMap((check) => findingOfCheck(check, suspicions.get(check.name), name, graph)),
  );
  return {
    verdict: run.verdict,
    findings: findings.filter((finding, index) => findings.findIndex((other) => isSameFlaw(finding, other)) === index),
    trials: trials.filter(({ checks }) => checks.length > 0).map(({ name, checks }) => trialOf(name, checks)),
    scenario: file,
    datasets: run.datasets,
    run,
  };
}

function requireRows({ outputs, traffic }: Survey, name: string): void {
  if (outputs.some(({ rows }) => rows > 0)) return;
  const isFed = traffic.length > 0;
  const stored = isFed ? "stored none of the events that the lab sent" : "ran, and wrote no rows";
  throw new LabError(
    "cannot-audit",
    `${name} ${outputs.length > 0 ? stored : "writes nothing that the lab can read"}, so there is nothing to judge.`,
    {
      hint: isFed
        ? "If it filters or joins, give events that it keeps with --sample FILE."
        : "Check that its inputs have rows in your lab.",
    },
  );
}

/** A scenario that is kept with the project must work in another checkout. */
function fromFolder(folder: string, job: z.input<typeof jobSchema>): Record<string, unknown> {
  return mapTexts(job, (text, [key]) =>
    ["job", "cwd", "pyFiles", "jars", "files", "archives"].includes(String(key)) && isAbsolute(text)
      ? relative(folder, text) || "."
      : text,
  );
}

function findingOfCheck(
  check: Check,
  suspicion: Suspicion | undefined,
  trial: string,
  graph: LineageGraph,
): AuditFinding[] {
  const said = [showValue(check.actual), ...(check.evidence ?? [])];
  const [rule] = suspicion?.rules.find(([, pattern]) => !pattern || pattern.test(said.join("\n"))) ?? [];
  if (check.verdict !== "fail" || !suspicion || !rule) return [];
  const example = said
    .slice(1)
    .find((line) => !/^(\S+ [\w ]+:$|Job log)/.test(line))
    ?.trim();
  const died = said[0]?.startsWith("it failed") ? said[0] : undefined;
  const { dataset = null, column = rule === "changed" ? /: (\S+) was sent as/.exec(example ?? "")?.[1] : undefined } =
    suspicion;
  const hits = dataset && graph.datasets.some(({ name }) => name === dataset) ? impact(graph, { dataset, column }) : [];
  return [
    {
      ...{ rule, dataset, column: column ?? null, trial, fix: FIXES[rule] },
      evidence: suspicion.event ?? [example?.replace(/^message: /, ""), died].filter(Boolean).join(": "),
      downstream: hits.map((hit) => [hit.dataset, hit.column].filter(Boolean).join(".")),
    },
  ];
}

function isSameFlaw(a: AuditFinding, b: AuditFinding): boolean {
  return a.rule === b.rule && a.dataset === b.dataset && a.column === b.column;
}

function trialOf(name: string, checks: Check[]): Audit["trials"][number] {
  const skipped = checks
    .filter(({ verdict }) => verdict === "skipped")
    .map((check) => `${check.name}: ${showValue(check.actual)}`);
  return {
    name,
    verdict: skipped.length === checks.length ? "skipped" : verdictOf(checks),
    ...(skipped.length > 0 && { skipped }),
  };
}
