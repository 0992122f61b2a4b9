import { existsSync } from "node:fs";
import { isAbsolute, join, relative, resolve } from "node:path";
import type { z } from "zod";
import { LabError, UsageError } from "../base/errors.js";
import { DATASET_KINDS } from "../datasets/kinds/registry.js";
import { listDatasets } from "../datasets/names.js";
import { showValue } from "../datasets/query/values.js";
import type { Verdict } from "../datasets/runs.js";
import type { RunningLab } from "../lab/running-lab.js";
import { impact } from "../lineage/graph/impact.js";
import type { LineageGraph } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import { sealed } from "../project/sealed.js";
import { mapTexts } from "../scenario/format/variables.js";
import { loadScenario } from "../scenario/load.js";
import { actsOf } from "../scenario/report/acts.js";
import type { Check, CheckVerdict, RunResult } from "../scenario/result.js";
import { verdictOf } from "../scenario/result.js";
import type { Run, RunOptions } from "../scenario/run/run.js";
import { runScenario } from "../scenario/runner.js";
import { jobSchema, requestOf } from "../scenario/steps/submit/job.js";
import { withDatabase } from "../services/postgres/with-database.js";
import type { Rule, Suspicion } from "./rules.js";
import { FIXES } from "./rules.js";
import { surveyJob } from "./survey.js";
import { readSample } from "./traffic.js";
import { writeScenario } from "./write-scenario.js";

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
  /** Where the scenario goes. The default is a folder in the lab's home. */
  save?: string;
  /** False leaves the lab's services alone, for a lab that others use too. */
  kills?: boolean;
  signal: AbortSignal;
  onNote?(note: string): void;
}

/** `job` has the keys of a scenario's submit step, with absolute paths. */
export async function auditJob(
  given: RunningLab,
  job: z.input<typeof jobSchema>,
  options: AuditOptions,
): Promise<Audit> {
  const lab = sealed(given);
  const { save, signal, onEvent } = options;
  if (save && existsSync(join(save, "scenario.yaml"))) {
    throw new UsageError("file-exists", `${join(save, "scenario.yaml")} is there already, so nothing was written.`);
  }
  const sample = options.sample ? await readSample(options.sample) : undefined;
  const request = requestOf(jobSchema.parse(job), { file: (path: string) => resolve(path), isolated: false } as Run);
  return withDatabase(lab.endpoints, async (database) => {
    const survey = await surveyJob({ lab, database }, request, { ...options, sample });
    if (survey.outputs.every(({ rows }) => rows === 0)) {
      const problem =
        survey.outputs.length > 0
          ? "stored none of the events that the lab sent"
          : "writes nothing that the lab can read";
      throw new LabError("cannot-audit", `${request.name} ${problem}, so there is nothing to judge.`, {
        hint: "If it filters or joins, give events that it keeps with --sample FILE.",
      });
    }
    const folder = save ? resolve(save) : join(lab.home.own, "audits", request.name.replace(/[^\w-]/g, "_"));
    const { file, suspicions } = await writeScenario(
      folder,
      save ? fromFolder(folder, job) : job,
      request.name,
      survey,
      (service) =>
        options.kills === false
          ? "it was asked to kill nothing"
          : lab.settings[service].url && "the lab kills only its own services",
    );
    const scenario = await loadScenario(file);
    const run = await runScenario(lab, scenario, { signal, onEvent });
    // It all was empty before, and a second audit needs it so.
    const datasets = await listDatasets(database, { run: run.run });
    await Promise.allSettled(
      datasets.map(({ kind, location }) => DATASET_KINDS[kind].empty(location, { lab, database })),
    );
    const graph = await new LineageStore(database, lab.endpoints).graph({});
    const trials = actsOf(run).map(({ act, checks }) => ({ name: act?.title ?? "the run", checks }));
    const findings = trials.flatMap(({ name, checks }) =>
      checks.flatMap((check) => findingOfCheck(check, suspicions.get(check.name), name, graph)),
    );
    return {
      verdict: run.verdict,
      findings: findings.filter(
        (finding, index) => findings.findIndex((other) => isSameFlaw(finding, other)) === index,
      ),
      trials: trials.filter(({ checks }) => checks.length > 0).map(({ name, checks }) => trialOf(name, checks)),
      ...{ scenario: file, datasets: run.datasets, run },
    };
  });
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
