// From what the survey has learnt to the steps of a scenario. Nothing here reads a file or starts a job.

import { basename } from "node:path";
import { fixturesOf, rowsFor } from "../inputs/made-inputs.js";
import type { Suspicion } from "./findings.js";
import { type RuleCheck, skipped } from "./rules/define.js";
import { RULE_NAMES, RULES, type Rule } from "./rules/registry.js";
import { isResumable } from "./trials/batches.js";
import type { NamedOutput, PlannedBatch, Planning, RunTrial } from "./trials/define.js";
import { TRIALS } from "./trials/registry.js";

export interface PlannedAudit {
  steps: object[];
  /** By the name of each check. */
  suspicions: Map<string, Suspicion>;
  /** The text of each file that the steps name, by its path from the scenario. */
  files: Map<string, string>;
}

export interface PlanOptions {
  /** The job's name, and its keys as in a `submit` step. */
  name: string;
  submit: Record<string, unknown>;
  strict?: boolean;
}

export const FIXTURES = "fixtures";
const IF_IT_DIED = { when: "select value = 0 from figures where job = 'trial'", because: "the job died" };

export function planAudit(planning: Planning, options: PlanOptions): PlannedAudit {
  const { traffic, outputs, topicName } = planning;
  const steps: object[] = [];
  const suspicions = new Map<string, Suspicion>();
  const files = new Map<string, string>();
  const shared = sharedKeys(planning, options, files);
  for (const trial of TRIALS.flatMap((plan) => plan(planning))) {
    steps.push({ act: { title: trial.title, explain: trial.explain } });
    if ("skipped" in trial) {
      steps.push(skipped(trial.skipped.name, trial.skipped.because));
      continue;
    }
    const survives = `${options.name} survives ${trial.title}`;
    const send = trial.step.send.map((batch) => filesOf(batch, planning, files));
    const conf = trial.conf && { conf: { ...(options.submit.conf as object), ...trial.conf } };
    const submit = { ...options.submit, ...trial.job, ...conf };
    steps.push({
      name: survives,
      trial: { submit, ...shared, ...madeUpRows(planning, trial, files), ...trial.step, send },
    });
    const dataset = traffic[0] ? topicName(traffic[0].topic) : outputs[0]?.name;
    suspicions.set(survives, { rules: [[trial.ifItDies]], dataset });
    for (const { location } of trial.asks.some((question) => question !== "valid") ? (planning.gone ?? []) : [])
      steps.push(
        skipped(
          `${basename(location)} after ${trial.title}`,
          "the job moves or deletes it, so only its write is checked, and not its final rows",
        ),
      );
    for (const output of outputs) {
      const upstream = outputs.filter(({ location }) => output.upstream.includes(location)).map(({ name }) => name);
      for (const [{ name, expect, column, event, assumption }, rules] of checksOf(output, trial, planning)) {
        const warns = assumption && !options.strict && { warn: true };
        steps.push({ name, expect: { skip: IF_IT_DIED, ...expect, ...warns } });
        suspicions.set(name, { rules, dataset: output.name, upstream, column, event, assumption, at: output.at });
      }
    }
  }
  return { steps, suspicions, files };
}

/** Each check once, with the rules that share it. */
function checksOf(output: NamedOutput, trial: RunTrial, planning: Planning): [RuleCheck, Suspicion["rules"]][] {
  const byName = new Map<string, [Rule, RuleCheck][]>();
  for (const question of trial.asks) {
    for (const rule of RULE_NAMES) {
      for (const check of RULES[rule].checks?.[question]?.(output, planning, trial.step.keep) ?? [])
        byName.set(check.name, [...(byName.get(check.name) ?? []), [rule, check]]);
    }
  }
  return [...byName].map(([name, sharers]) => {
    const heeded = sharers.filter(([rule]) => !output.ignored.includes(rule));
    const check = heeded[0]?.[1] ?? skipped(name, "its write says `lab: ignore`");
    // The last resort comes last.
    const ordered = heeded.toSorted(([, a], [, b]) => Number(!a.fits) - Number(!b.fits));
    return [check, ordered.map(([rule, { fits }]) => [rule, fits])];
  });
}

function sharedKeys(planning: Planning, { strict }: PlanOptions, files: Map<string, string>): object {
  const { traffic, outputs, ends, topicName } = planning;
  const avro = traffic.flatMap(({ topic, avro: choice }) => {
    if (!choice) return [];
    files.set(`${topicName(topic)}.avsc`, choice.schema);
    return [[topicName(topic), { schema: `${topicName(topic)}.avsc`, framed: choice.framed }]];
  });
  const truncate = outputs.filter(({ location }) => planning.startOf(location) === "truncated").map(({ name }) => name);
  return {
    ...(ends && { ends }),
    ...(!ends && planning.readsEarliest && { earliest: true }),
    ...(planning.streamsStoredInput && isResumable(planning) && { inBatches: true }),
    ...(avro.length > 0 && { avro: Object.fromEntries(avro) }),
    ...(truncate.length > 0 && { truncate }),
    ...(strict && { strict }),
    outputs: Object.fromEntries(outputs.map(({ name, columns }) => [name, columns])),
  };
}

function madeUpRows({ made }: Planning, { rows }: RunTrial, files: Map<string, string>): object {
  if (!made) return {};
  const { tables, databases, catalogs, purposes, cwd } = made;
  const plain = fixturesOf(tables, purposes, { cwd, folder: FIXTURES });
  const harder = tables.filter((table) => rows && rowsFor(table, [rows]).length > 0);
  const own = fixturesOf(harder, [...purposes, ...(rows ? [rows] : [])], {
    cwd,
    folder: `${FIXTURES}/with-${rows === "earlier" ? "earlier-rows" : `${rows}s`}`,
  });
  for (const [file, text] of [...plain.files, ...own.files]) files.set(file, text);
  return {
    inputs: { ...plain.inputs, ...own.inputs },
    ...(databases.length > 0 && { databases }),
    ...(Object.keys(catalogs).length > 0 && { catalogs }),
  };
}

function filesOf({ title, messages }: PlannedBatch, { topicName }: Planning, files: Map<string, string>): object {
  return Object.fromEntries(
    [...messages].map(([topic, texts]) => {
      const file = `messages/${topicName(topic)}.${title}.txt`;
      files.set(file, texts.map((text) => `${text}\n`).join(""));
      return [topicName(topic), file];
    }),
  );
}
