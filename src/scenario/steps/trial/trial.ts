import { readFile } from "node:fs/promises";
import { z } from "zod";
import { hasErrorCode, messageOf } from "../../../base/errors.js";
import { TABLE_KINDS } from "../../../datasets/kinds/registry.js";
import { TABLE_FORMATS } from "../../../lab/settings/tables.js";
import type { Sandbox } from "../../../sandbox/sandbox.js";
import { examples } from "../../expect/evidence.js";
import { text } from "../../format/fields.js";
import { resolveFile } from "../../format/review.js";
import { pointerTo } from "../../run/jobs.js";
import type { StepContext } from "../step.js";
import { defineStep } from "../step.js";
import { refuseToBlame } from "../submit/ending.js";
import { Arrivals } from "./arrivals.js";
import { consumedInput } from "./consumed-input.js";
import { CRASHES, DiedAtRestart } from "./crashes.js";
import { DrivenJob, JobDied, type StartJob, withAdded } from "./driven-job.js";
import { feedAndDisturb } from "./feeding.js";
import { WriteGate } from "./gate.js";
import { keepCopies } from "./keep.js";
import { sendTexts } from "./messages.js";
import { type Batch, narrow } from "./narrow.js";
import { findingOfProbes } from "./probe-checks.js";
import { judgeProbes, type ProbeReport } from "./probes.js";
import { unreachedOutputs } from "./reach.js";
import { JobSource } from "./sites.js";
import { startAfresh } from "./start.js";
import { reviewTriedJob, triedJobOf, triedJobSchema } from "./tried-job.js";

const schema = z
  .strictObject({
    submit: triedJobSchema,
    ends: z.boolean().optional().describe("The job ends by itself, so it is started anew for each batch."),
    send: z
      .array(z.record(text, text))
      .default([])
      .describe("Batches, each a topic → a file with a message per line. The job catches up after each."),
    earliest: z
      .boolean()
      .optional()
      .describe("Its streams read their topics from the start, so the first batch need not wait for the job."),
    inBatches: z
      .boolean()
      .optional()
      .describe("The files and Delta tables that its streams read arrive in up to three batches."),
    avro: z
      .record(text, z.strictObject({ schema: text, framed: z.boolean() }))
      .optional()
      .describe("Topic → the .avsc file by which its messages are sent."),
    crash: z
      .enum(CRASHES)
      .optional()
      .describe(
        "Around the second batch: its commit is lost, a service is killed, or the job is stopped while it comes. With again, the job runs once more at the end.",
      ),
    truncate: z
      .array(text)
      .optional()
      .describe(
        "Shared tables that start without rows, and with their columns, for a job that expects them to be there.",
      ),
    inputs: z
      .record(
        text,
        z.strictObject({
          file: text.optional(),
          columns: text.optional(),
          format: z.enum([...TABLE_FORMATS, "text"]).optional(),
          partitionBy: z.array(text).optional(),
        }),
      )
      .optional()
      .describe(
        "Made-up rows that replace those of a table, a path (from the job's folder) or postgres:DATABASE.SCHEMA.TABLE. What the probes see on them is a warning.",
      ),
    databases: z.array(text).optional().describe("Those of the catalog that the job expects to be there."),
    catalogs: z
      .record(text, text)
      .optional()
      .describe("The job's own settings for the Iceberg catalogs that inputs and databases name."),
    continues: z.boolean().optional().describe("Starts from what the trial before it has left."),
    failedWrite: text
      .optional()
      .describe("The first write to this dataset fails. If the job then fails too, it is started again."),
    sinkAway: text
      .optional()
      .describe("A stream's writes to this dataset fail for one batch. If the job fails too, it is started again."),
    probes: z
      .enum(["given", "made-up"])
      .optional()
      .describe(
        "Looks inside each write. What it sees on made-up rows is a warning, and on given ones may fail the trial.",
      ),
    strict: z.boolean().optional().describe("A warning of the probes fails the trial too."),
    mayDie: z.boolean().optional().describe("If the job fails, the trial is skipped: it need not take such messages."),
    needsRows: z
      .array(text)
      .optional()
      .describe(
        "Outputs that an input row must reach. If none does, the trial ends in an error, since it has not tested them.",
      ),
    keep: z
      .string()
      .regex(/^[a-z_]\w*$/)
      .describe("Later checks find the outputs as KEEP.dataset."),
    outputs: z.record(text, z.array(text).min(1)).describe("Dataset → its columns."),
  })
  .describe(
    "In a sandbox, empties the fresh datasets, feeds a job, and checks that it survives. The figure `survived` of `trial` is then 1 or 0.",
  );
type Settings = z.output<typeof schema>;
export type WrittenTrial = z.input<typeof schema>;

const REFUSALS = ["UnsupportedInLab", "UnsupportedModule"];

export const trial = defineStep({
  schema,
  title: ({ keep }) => `trial ${keep}`,
  review({ submit, send, avro = {}, inputs = {}, truncate = [], failedWrite, sinkAway, crash, outputs }, review) {
    if (sinkAway) review.dataset(["sinkAway"], sinkAway, ...TABLE_KINDS);
    if (sinkAway && crash) review.mistake(["sinkAway"], "a trial takes a crash or this, not both.");
    if (failedWrite) review.dataset(["failedWrite"], failedWrite, ...TABLE_KINDS);
    for (const [index, name] of truncate.entries()) review.dataset(["truncate", index], name, ...TABLE_KINDS);
    reviewTriedJob(submit, review.under("submit"));
    for (const [index, batch] of send.entries()) {
      for (const [topic, file] of Object.entries(batch)) {
        review.dataset(["send", index, topic], topic, "topic");
        review.file(["send", index, topic], file);
      }
    }
    for (const [topic, { schema: file }] of Object.entries(avro)) {
      review.dataset(["avro", topic], topic, "topic");
      review.file(["avro", topic, "schema"], file);
    }
    for (const [name, { file }] of Object.entries(inputs)) if (file) review.file(["inputs", name, "file"], file);
    for (const name of Object.keys(outputs)) review.dataset(["outputs", name], name, ...TABLE_KINDS);
  },
  isCheck: () => true,
  async run(settings, context) {
    const { run, signal, check } = context;
    const linesOf = async (file: string) =>
      (await readFile(resolveFile(run.scenario.folder, file), "utf8")).split(/\r?\n/).filter(Boolean);
    const batches = await Promise.all(
      settings.send.map((batch) =>
        Promise.all(
          Object.entries(batch).map(async ([topic, file]): Promise<Batch[0]> => [topic, await linesOf(file)]),
        ),
      ),
    );
    const expected = "the job survives";
    const attempted = await attempt(settings, batches, context).catch((error: unknown) =>
      settings.mayDie && hasErrorCode(error, "load-failed") ? messageOf(error) : Promise.reject(error),
    );
    if (run.sandbox?.trouble) throw run.sandbox.trouble;
    const isRefused = typeof attempted === "string";
    run.jobs.figures.listenTo("trial")(`{"survived": ${isRefused || attempted.death ? 0 : 1}}\n`);
    if (isRefused) return void check({ verdict: "skipped", expected, actual: `its rows were refused. ${attempted}` });
    const { death, consumed, untested, gate, cwd } = attempted;
    const madeUp = Object.keys(settings.inputs ?? {}).map((name) => run.sandbox?.placedRows.get(name)?.address);
    const isMadeUp = settings.probes === "made-up";
    const probed = judgeProbes(gate.probes, { cwd, addressOf: gate.locate, isMadeUp, madeUp });
    probed.untested.push(...gate.untested);
    // A merge dies of a key that comes twice, which has nothing to do with how a message is parsed.
    const killer = death && gate.probes.some(hasRepeatedKey);
    const mayDie = settings.mayDie || (killer && madeUp.length > 0);
    for (const seen of killer ? probed.observations.filter(isRepeatedKey) : []) seen.isFinding = !mayDie;
    if (settings.probes) check(findingOfProbes(probed, settings.strict ?? false), "with no row lost or changed");
    if (!death) {
      const unreached = await (await run.reader()).session(async (query) => {
        await keepCopies(query, settings.keep, settings.outputs);
        return unreachedOutputs(query, settings.keep, (settings.needsRows ?? []).map(run.dataset), gate);
      }, signal);
      check(
        untested ? { verdict: "skipped", expected, actual: untested } : { verdict: "pass", expected, actual: "it did" },
      );
      const hint =
        settings.send.length > 0 ? "Give events that reach it with --sample FILE" : "Give its inputs such rows";
      for (const name of unreached) {
        const actual = `no input row reached ${name}, so it is not tested. ${hint}`;
        check({ verdict: "error", expected: "an input row reaches it", actual }, `and fills ${name}`);
      }
      return undefined;
    }
    const actual = `${death instanceof DiedAtRestart ? "when it was started again, " : ""}it failed with ${death.message}`;
    // The job asked for a platform's call that the lab lacks, which says nothing against the job.
    if (REFUSALS.includes(death.outcome.failure?.errorClass ?? ""))
      return void check({ verdict: settings.mayDie ? "skipped" : "error", expected, actual });
    // The probes leave out what a `lab: ignore` accepts.
    const isAccepted = killer && !probed.observations.some(isRepeatedKey);
    if (mayDie || isAccepted) return void check({ verdict: "skipped", expected, actual });
    if (consumed) {
      const why = `its first run moved or deleted ${consumed}, so a second has no input, and ${actual}`;
      return void check({ verdict: "skipped", expected, actual: why });
    }
    const finding = { verdict: "fail", expected, actual } as const;
    const where = run.jobs.started.slice(-1).map(pointerTo);
    if (killer) return void check({ ...finding, evidence: where, probed: { ...probed, observations: [], flow: [] } });
    const isDisturbed = Boolean(settings.crash ?? settings.failedWrite ?? settings.sinkAway);
    if (!isDisturbed) await refuseToBlame(finding, death.outcome, run);
    const dies = async (fewer: Batch[]) => (await attempt({ ...settings, probes: undefined }, fewer, context)).death;
    const site = death.outcome.failure?.at;
    const culprits = isDisturbed ? [] : await narrow(batches, dies);
    check({
      ...finding,
      evidence: [...examples(culprits.map((message) => `message: ${message}`)), ...where],
      example: { text: [...culprits.slice(0, 1), actual].join(": "), at: site && new JobSource(cwd).placeOf(site) },
    });
    return undefined;
  },
});

function hasRepeatedKey({ target, observations = [] }: ProbeReport): boolean {
  return target !== undefined && observations.some(isRepeatedKey);
}

function isRepeatedKey({ rule }: { rule: string }): boolean {
  return rule === "repeated-key";
}

async function attempt(
  settings: Settings,
  batches: Batch[],
  context: StepContext,
): Promise<{ death?: JobDied; consumed?: string; untested?: string; gate: WriteGate; cwd: string }> {
  const { run, signal } = context;
  const { ends = false, crash, failedWrite, sinkAway, avro = {} } = settings;
  const { launcher, ...request } = triedJobOf(settings.submit, run);
  const goesOn = settings.continues && run.restoreForTrial;
  if (!goesOn) await startAfresh(run, request, settings);
  const gate = new WriteGate(run.sandbox as Sandbox);
  const earlier = !goesOn && run.undisturbed?.beginsTrials.includes(settings.keep) ? run.undisturbed : undefined;
  await earlier?.restore();
  if (earlier && !crash) return { gate: earlier.gate, cwd: request.cwd };
  if (settings.inBatches) gate.arrivals = new Arrivals(run.sandbox as Sandbox);
  const start: StartJob = (added) => {
    const whole = { ...withAdded(request, added), signal };
    return launcher ? run.jobs.adopt(whole, launcher) : run.jobs.start(whole);
  };
  const job = new DrivenJob(run.lab, gate, start, {
    signal,
    timeoutMs: request.timeoutMs,
    readsEarliest: settings.earliest,
  });
  // The probes of a first run tell what it has read.
  job.probes = Boolean(settings.probes) || (crash === "again" && !earlier);
  const send = async (batch: Batch) => {
    for (const [topic, messages] of batch) {
      const choice = avro[topic] && {
        ...avro[topic],
        schema: await readFile(resolveFile(run.scenario.folder, avro[topic].schema), "utf8"),
      };
      await sendTexts(run.lab, run.dataset(topic).location, messages, signal, choice);
    }
  };
  const sends = batches.map((batch) => () => send(batch));
  const feeding = {
    sends,
    ends,
    crash: earlier ? undefined : crash,
    failedWrite,
    sinkAway,
    outputs: Object.keys(settings.outputs),
  };
  try {
    return { untested: await feedAndDisturb(job, gate, feeding, context), gate, cwd: request.cwd };
  } catch (error) {
    if (!(error instanceof JobDied)) throw error;
    const consumed = crash === "again" ? await consumedInput(run.sandbox as Sandbox, earlier?.gate ?? gate) : undefined;
    return { death: error, consumed, gate, cwd: request.cwd };
  } finally {
    await job.stop();
  }
}
