import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { LabError, UsageError } from "../base/errors.js";
import type { Stores } from "../datasets/kinds/define.js";
import { topicKind } from "../datasets/kinds/topic.js";
import { beginRun } from "../datasets/runs.js";
import { LineageStore } from "../lineage/store/store.js";
import { prepareProject } from "../project/prepare.js";
import { listed } from "../scenario/report/wording.js";
import type { JobWish } from "../scenario/run/jobs.js";
import type { StartJob } from "../scenario/steps/trial/driven-job.js";
import { DrivenJob, JobDied } from "../scenario/steps/trial/driven-job.js";
import type { WrittenPlace } from "../scenario/steps/trial/gate.js";
import { WriteGate } from "../scenario/steps/trial/gate.js";
import { sendTexts } from "../scenario/steps/trial/messages.js";
import type { RunningJob } from "../spark/job.js";
import { submitJob } from "../spark/submit.js";
import type { EventFields } from "./events.js";
import { messageOfEvent } from "./events.js";
import { Hints } from "./hints.js";
import type { Output } from "./outputs.js";
import { OutputCopies, planFactsIn } from "./outputs.js";
import { PostgresGuard } from "./postgres-guard.js";
import type { Traffic } from "./traffic.js";
import { topicsIn, trafficFor } from "./traffic.js";

/** What some first runs of a job have shown. */
export interface Survey {
  isStream: boolean;
  ends: boolean;
  /** Those that it uses in every start. */
  checkpoints: string[];
  traffic: Traffic[];
  outputs: Output[];
  hints: Hints;
}

export interface SurveyOptions {
  sample?: EventFields[];
  signal: AbortSignal;
  onNote?(note: string): void;
}

const ENDS_BY_ITSELF = /available_?now|once\s*=\s*True|processAllAvailable|Trigger\.Once/i;

/** Runs the job a few times to learn what it reads and writes, and leaves all of that empty again. */
export async function surveyJob(
  stores: Stores,
  request: JobWish,
  { sample, signal, onNote }: SurveyOptions,
): Promise<Survey> {
  const { lab, database } = stores;
  // First, since it makes the project's own tables.
  await prepareProject(lab, { cwd: request.cwd, file: request.file, signal, onNote });
  const hints = new Hints(await sourceOf(request.file));
  const run = await beginRun(lab, database, `survey of ${request.name}`);
  const store = new LineageStore(database, lab.endpoints);
  const [gate, logFile] = [new WriteGate(stores, () => false), join(run.folder, "job.log")];
  const started: RunningJob[] = [];
  const start: StartJob = async ({ conf, env, ...rest }) => {
    const whole = { ...request, ...rest, conf: { ...request.conf, ...conf }, env: { ...request.env, ...env } };
    started.push(await submitJob(lab, { ...whole, run: run.id, logFile, signal }));
    return started.at(-1) as RunningJob;
  };
  const job = new DrivenJob(lab, gate, start, signal);
  const guard = await PostgresGuard.start(stores, () => void job.stop());
  const inputs: WrittenPlace[] = [];
  const reported = async () => {
    for (const { submission, markerTimeoutMs } of started.slice(-1))
      await store.waitForMarker(submission, { timeoutMs: markerTimeoutMs, signal });
    return store.events({ run: run.id });
  };
  const addPostgresWrites = async () => {
    for (const place of await guard.written())
      if (!gate.outputs.some(({ location }) => location === place.location)) gate.outputs.push(place);
  };
  const reset = async () => {
    await job.stop();
    await addPostgresWrites();
    await Promise.all([gate.emptyAll(), ...inputs.map(({ location }) => topicKind.empty(location, stores))]);
  };
  const send = (traffic: Traffic[], of: (each: Traffic) => string[]) => async () => {
    for (const each of traffic) await sendTexts(lab, each.topic, of(each), signal, each.avro);
  };
  /** A job may die of what is sent only to learn about it. */
  const tolerate = (error: unknown) => (error instanceof JobDied ? undefined : Promise.reject(error));
  const copies = await OutputCopies.open(lab);
  try {
    await job.start();
    let first = await job.settle();
    if (first === "idle" && hints.mentions(ENDS_BY_ITSELF)) first = await job.settle({ toEnd: true, withinMs: 20_000 });
    const [isStream, ends] = [gate.checkpoints.length > 0, first === "ended"];
    const written = gate.outputs.map(({ location }) => location);
    for (const location of topicsIn(gate.plans).filter((topic) => !written.includes(topic))) {
      await gate.admit({ kind: "topic", location });
      inputs.push({ kind: "topic", location });
    }
    let plans = gate.plans;
    if (inputs.some(({ location }) => !trafficFor(location, plans, hints, sample))) {
      // What foreachBatch parses shows only in a batch.
      await job
        .feed(
          async () => void (await Promise.all(inputs.map(({ location }) => sendTexts(lab, location, ["{}"], signal)))),
          ends,
        )
        .catch(tolerate);
      await job.stop();
      plans = [...plans, ...planFactsIn(await reported())];
      await reset();
    }
    const traffic = inputs.map(
      ({ location }) => trafficFor(location, plans, hints, sample) ?? unknownMessages(location),
    );
    const firstCheckpoints = job.checkpoints;
    const isResumable = () => gate.checkpoints.every(({ isTemporary }) => !isTemporary) && isStream;
    const feedValid = async (copy: "first" | "second") => {
      if (job.isRunning || traffic.length > 0 || copy === "second") {
        if (!job.isRunning) await reset();
        for (const batch of ends && !isResumable() ? [[0, 1, 2]] : [[0], [1], [2]]) {
          await job.feed(
            send(traffic, ({ valid }) => batch.flatMap((index) => valid[index] ?? []).map(messageOfEvent)),
            ends,
          );
        }
      }
      await addPostgresWrites();
      await copies.keep(copy, gate.outputs);
    };
    onNote?.(
      `${request.name} reads ${listed(inputs.map(({ location }) => location))}. Learning what it makes of valid events.`.replace(
        " reads none.",
        " reads no topic.",
      ),
    );
    await feedValid("first");
    await reset();
    await feedValid("second");
    // A table of rejects may appear only now.
    if (traffic.length > 0)
      await job
        .feed(
          send(traffic, ({ damages }) => damages.map(({ message }) => message)),
          ends,
        )
        .catch(tolerate);
    await job.stop();
    await addPostgresWrites();
    await copies.keep("damaged", gate.outputs);
    const checkpoints = isResumable() ? job.checkpoints.filter((location) => firstCheckpoints.includes(location)) : [];
    return { isStream, ends, checkpoints, traffic, hints, outputs: await copies.describe(await reported()) };
  } catch (error) {
    signal.throwIfAborted();
    if (guard.refusal || !(error instanceof JobDied)) throw guard.refusal ?? error;
    throw new LabError(
      "cannot-audit",
      `${request.name} fails before anything is done to it, so it cannot be audited: ${error.message}`,
      {
        hint: `If it wants other events than the lab made up, give some with --sample FILE. Its log is ${logFile}.`,
      },
    );
  } finally {
    await reset().finally(() => Promise.all([guard.stop(), copies.close(), run.finish("pass")]));
  }
}

function unknownMessages(topic: string): never {
  throw new UsageError("unknown-messages", `The job's plans do not show what the messages of ${topic} look like.`, {
    hint: "Give some valid ones with --sample FILE.",
  });
}

/** The job's file and the modules beside it, which is where filters usually are. */
async function sourceOf(file: string): Promise<string> {
  if (!/\.(py|sql|ipynb)$/.test(file)) return "";
  const own = await readFile(file, "utf8");
  const modules = [...own.matchAll(/^\s*(?:from|import)\s+([\w.]+)/gm)].map(([, name = ""]) =>
    join(dirname(file), `${name.replaceAll(".", "/")}.py`),
  );
  return [own, ...(await Promise.all(modules.map((module) => readFile(module, "utf8").catch(() => ""))))].join("\n");
}
