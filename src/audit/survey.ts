import { LabError, UsageError } from "../base/errors.js";
import type { NoteListener } from "../base/notes.js";
import { traitsOf } from "../datasets/kinds/traits.js";
import type { MadeInputs } from "../inputs/made-inputs.js";
import { Study } from "../inputs/study.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import type { LineageEvent } from "../lineage/events/event.js";
import { holdsData } from "../sandbox/places.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { Restore } from "../sandbox/snapshot.js";
import { listed } from "../scenario/report/wording.js";
import { JobDied } from "../scenario/steps/trial/driven-job.js";
import type { WriteGate, WrittenPlace } from "../scenario/steps/trial/gate.js";
import { sendTexts } from "../scenario/steps/trial/messages.js";
import type { TriedJob } from "../scenario/steps/trial/tried-job.js";
import type { UndisturbedRun } from "../scenario/steps/trial/undisturbed-run.js";
import type { EventFields } from "./events.js";
import { messageOfEvent } from "./events.js";
import type { Output } from "./outputs.js";
import { OutputCopies } from "./outputs.js";
import { parsesOfStoredText, planFactsIn } from "./provenance.js";
import { type Start, StartAgain, StartingState } from "./starting-state.js";
import { SurveyedJob } from "./surveyed-job.js";
import type { Traffic } from "./traffic.js";
import { topicsIn, trafficFor } from "./traffic.js";

/** What some first runs of a job have shown. */
export interface Survey {
  isStream: boolean;
  ends: boolean;
  /** It streams files or a Delta table that it does not write itself. */
  streamsStoredInput?: boolean;
  /** Its streams read every topic from the start. */
  readsEarliest?: boolean;
  /** The last run of a batch job. */
  undisturbed?: UndisturbedRun;
  /** Those that it uses in every start. */
  checkpoints: string[];
  traffic: Traffic[];
  outputs: Output[];
  /** What Spark wrote rows to, and the job then moved or deleted. Only the probes see those rows. */
  gone?: { location: string; rows: number }[];
  /** The events are the user's, and none is made up. */
  hasSample: boolean;
  /** The tables whose rows are made up. `addresses` has where each lies, by its name from `cwd`. */
  made?: MadeInputs & { addresses: Map<string, string | undefined>; cwd: string };
  startOf(location: string): Start;
}

export interface SurveyOptions {
  sample?: EventFields[];
  seed?: number;
  logFile: string;
  signal: AbortSignal;
  onNote?: NoteListener;
}

/** A job that names a new place in each run would otherwise be started for ever. */
const MOST_STARTS = 12;

/** Runs the job a few times to learn what it reads and writes, and leaves the sandbox as it was, which `restore` must do. */
export async function surveyJob(
  sandbox: Sandbox,
  restore: Restore,
  request: TriedJob,
  options: SurveyOptions,
): Promise<Survey> {
  const { logFile, signal } = options;
  const study = await Study.open(sandbox.lab);
  const studied = { ...request, conf: { ...request.conf, ...study.conf } };
  const state = new StartingState(sandbox, restore);
  await state.reset({ restores: false });
  for (let starts = 1; ; starts++) {
    let events: LineageEvent[] = [];
    let readsTopic = false;
    const attempt = async () => {
      const job = new SurveyedJob(sandbox, state, studied, options);
      try {
        return await learn(sandbox, job, study, options);
      } finally {
        await job.driven.stop();
        events = await job.reported().catch(() => []);
        readsTopic = topicsIn(job.gate.plans).length > 0;
      }
    };
    try {
      const survey = await sandbox.untilCopied(() => state.reset(), attempt);
      await restore();
      return { ...survey, startOf: (location) => state.startOf(location) };
    } catch (error) {
      signal.throwIfAborted();
      const hasFailed = error instanceof JobDied || (sandbox.trouble && sandbox.trouble.code !== "write-refused");
      const goesOn =
        error instanceof StartAgain || (hasFailed && (state.tryAnother(events) || (await study.hasNews())));
      if (!goesOn || starts === MOST_STARTS)
        throw sandbox.trouble ?? explained(error, request, sandbox, { logFile, readsTopic });
      await state.reset();
    }
  }
}

async function learn(
  sandbox: Sandbox,
  surveyed: SurveyedJob,
  study: Study,
  { sample, seed, signal, onNote }: SurveyOptions,
): Promise<Omit<Survey, "startOf">> {
  const { lab } = sandbox;
  const { driven: job, gate } = surveyed;
  const send = (traffic: Traffic[], of: (each: Traffic) => string[]) => async () => {
    for (const each of traffic) await sendTexts(lab, each.topic, of(each), signal, each.avro);
  };
  /** A job may die of what is sent only to learn about it. */
  const tolerate = (error: unknown) => (error instanceof JobDied ? undefined : Promise.reject(error));

  await job.start();
  const first = await job.settle();
  const [isStream, ends] = [gate.checkpoints.length > 0, first === "ended"];
  await surveyed.review();
  const inputs: string[] = [];
  for (const location of topicsIn(gate.plans).filter(
    (topic) => !gate.outputs.some((each) => each.location === topic),
  )) {
    // A batch job reads the messages that are there, unless it is given others.
    if (!isStream && !sample && (await holdsData(sandbox, { kind: "topic", location }))) continue;
    await surveyed.state.meet({ kind: "topic", location }, true);
    inputs.push(location);
  }
  let plans = inputs.length > 0 ? [...gate.plans, parsesOfStoredText(await surveyed.reported())] : gate.plans;
  if (inputs.some((topic) => !trafficFor(topic, plans, [], sample))) {
    // What foreachBatch parses shows only in a batch.
    const sendEmpty = async () =>
      void (await Promise.all(inputs.map((topic) => sendTexts(lab, topic, ["{}"], signal))));
    await job.feed(sendEmpty, ends).catch(tolerate);
    await job.stop();
    const events = await surveyed.reported();
    plans = [...gate.plans, ...planFactsIn(events), parsesOfStoredText(events)];
    await surveyed.reset();
  }
  const { messages } = await study.learned();
  const traffic = inputs.map((topic) => trafficFor(topic, plans, messages, sample, seed) ?? unknownMessages(topic));
  const firstCheckpoints = job.checkpoints;
  const isResumable = () => gate.checkpoints.every(({ isTemporary }) => !isTemporary) && isStream;
  const copies = await OutputCopies.open(lab);
  const keep = async (copy: "first" | "second" | "damaged") => {
    await surveyed.review();
    // An external table over an input's folder is no output.
    const isInput = ({ isOnlyDefined, location }: WrittenPlace) =>
      isOnlyDefined && surveyed.state.startOf(location) === "copied";
    await copies.keep(
      copy,
      gate.outputs.filter((each) => !isInput(each)),
    );
  };
  const deliver = async () => gate.arrivals?.deliverNext();
  const feedValid = async (copy: "first" | "second") => {
    if (job.isRunning || traffic.length > 0 || copy === "second") {
      if (!job.isRunning || copy === "second") await surveyed.reset();
      for (const batch of traffic.length === 0 || (ends && !isResumable()) ? [[0, 1, 2]] : [[0], [1], [2]]) {
        const sendValid = send(traffic, ({ valid }) =>
          batch.flatMap((index) => valid[index] ?? []).map(messageOfEvent),
        );
        await job.feed(() => sendValid().then(batch.includes(0) ? undefined : deliver), ends);
      }
    }
    while (gate.arrivals?.hasMore) await job.feed(deliver, ends);
    await keep(copy);
  };
  try {
    const reads = `${surveyed.name} reads ${listed(inputs)}. Learning what it makes of valid events.`;
    onNote?.(inputs.length > 0 ? reads : `Learning what ${surveyed.name} makes of its inputs.`);
    await feedValid("first");
    if (!sample && traffic.length > 0 && (await study.hasNews())) throw new StartAgain();
    // A snapshot cannot hold the messages of a topic.
    const isKept =
      !isStream && topicsIn(plans).length === 0 && !gate.outputs.some((each) => traitsOf(each).holdsMessages);
    job.probes = isKept;
    await feedValid("second");
    const undisturbed = isKept
      ? { beginsTrials: ["valid", "again"], restore: await sandbox.snapshot(), gate }
      : undefined;
    // A table of rejects may appear only now.
    const sendDamaged = send(traffic, ({ damages }) => damages.map(({ message }) => message));
    if (traffic.length > 0) await job.feed(sendDamaged, ends).catch(tolerate);
    await job.stop();
    await keep("damaged");
    const checkpoints = isResumable() ? job.checkpoints.filter((location) => firstCheckpoints.includes(location)) : [];
    const outputs = await copies.describe(await surveyed.reported());
    for (const output of outputs.filter((each) => traitsOf(each).isInDatabase)) {
      const numbered = await sandbox.tables.numberedColumns(output.location);
      output.stable = output.stable?.filter((column) => !numbered.includes(column));
    }
    const { streamsStoredInput } = gate;
    const sources = gate.plans.flatMap(({ topics = [] }) => topics);
    const readsEarliest = sources.length > 0 && sources.every(({ startingOffsets }) => startingOffsets === "earliest");
    return {
      isStream,
      ends,
      streamsStoredInput,
      readsEarliest,
      undisturbed,
      checkpoints,
      traffic,
      outputs,
      gone: goneOutputs(gate, outputs),
      hasSample: Boolean(sample),
    };
  } finally {
    await copies.close();
  }
}

function goneOutputs({ probes, locate }: WriteGate, outputs: Output[]): Survey["gone"] {
  const rowsAt = new Map<string, number>();
  for (const { target, rows } of probes) if (target && rows) rowsAt.set(locate(target), rows);
  for (const { location } of outputs) rowsAt.delete(outsidePath(location));
  return [...rowsAt].map(([location, rows]) => ({ location, rows }));
}

function explained(
  error: unknown,
  { name, launcher }: TriedJob,
  sandbox: Sandbox,
  { logFile, readsTopic }: { logFile: string; readsTopic: boolean },
): unknown {
  if (error instanceof StartAgain)
    return new LabError(
      "cannot-audit",
      `${name} writes to a different place in each run, and each place already holds data, so it cannot be audited.`,
    );
  if (!(error instanceof JobDied)) return error;
  const { errorClass, message, at } = error.outcome.failure ?? {};
  const line = at ? `\n  at ${at.file}:${at.line}  ${at.code}` : "";
  // Only the end of a command's output shows which of its jobs failed.
  const [subject, cause] = launcher && message ? ["The command", `${errorClass}: ${message}`] : [name, error.message];
  const mayWantOthers = readsTopic && errorClass !== "SealedError";
  return new LabError(
    "cannot-audit",
    `${subject} fails in a plain run, before any fault or bad input, so it cannot be audited: ${sandbox.outside(cause + line)}`,
    {
      hint: `${mayWantOthers ? "If it wants other events than the lab made up, give some with --sample FILE. " : ""}Its log is ${logFile}.`,
    },
  );
}

function unknownMessages(topic: string): never {
  throw new UsageError("unknown-messages", `The job's plans do not show what the messages of ${topic} look like.`, {
    hint: "Give some valid ones with --sample FILE.",
  });
}
