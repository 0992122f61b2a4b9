import { randomBytes } from "node:crypto";
import { hasErrorCode } from "../base/errors.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { listed } from "../scenario/report/wording.js";
import { DrivenJob, JobDied, type StartJob, withAdded } from "../scenario/steps/trial/driven-job.js";
import { WriteGate, type WrittenPlace } from "../scenario/steps/trial/gate.js";
import { sendTexts } from "../scenario/steps/trial/messages.js";
import type { TriedJob } from "../scenario/steps/trial/tried-job.js";
import { submitJob } from "../spark/submit.js";
import { type Brief, firstBrief } from "./brief.js";
import { Learning } from "./learning.js";
import { type MadeInputs, nameOfPlace, type Purpose, placeInputs } from "./made-inputs.js";
import { Study } from "./study.js";

export interface Making {
  job: TriedJob;
  /** Each puts the sandbox into a state from which the job is to run, such as one revision of it. The first must survive the rows. */
  starts: (() => Promise<void>)[];
  /** The rows that are wanted. The last kinds are left out, one by one, while the job dies of them. */
  purposes: Purpose[];
  /** The caller will also run the job on what its first run has left, where it may name other columns, or merge. */
  runsAgain?: boolean;
  seed?: number;
  logFile: string;
  signal?: AbortSignal;
  onNote?(note: string): void;
}

/** Each run may get further than the last, and show more. */
const MOST_RUNS = 10;

/**
 * Runs a job until its plans show nothing new, each time on the rows that were made for what it has shown so far.
 * Undefined if nothing that it reads is missing or empty. It leaves the sandbox as the last run has.
 */
export async function makeInputs(sandbox: Sandbox, making: Making): Promise<MadeInputs | undefined> {
  const { job, purposes, onNote } = making;
  const cwd = outsidePath(job.cwd);
  const learned = new Learning(await firstBrief(sandbox, cwd, making.seed ?? 0), purposes);
  for (let runs = 0; runs < MOST_RUNS; runs++) {
    const { study, survives } = await runAll(sandbox, making, learned.brief, learned.made);
    const { isNews, newInputs } = learned.add((await study.learned()).made);
    if (newInputs.length > 0)
      onNote?.(`Making up rows for ${listed(newInputs.map((each) => nameOfPlace(each, cwd)))}.`);
    if (isNews || learned.pretendRows()) continue;
    if (!survives && learned.unfillQueries()) break;
    if (!(survives ? learned.fillQueries() : learned.leaveOutHardestRows())) break;
  }
  learned.requireColumns(cwd);
  return learned.made;
}

async function runAll(
  sandbox: Sandbox,
  { job, starts, runsAgain, signal, logFile }: Making,
  brief: Brief,
  made: MadeInputs | undefined,
): Promise<{ study: Study; survives: boolean }> {
  // Each attempt lays its own start. A Postgres table whose rows are not copied yet must not be taken for an empty one.
  return sandbox.untilCopied(
    async () => {},
    async () => {
      const study = await Study.open(sandbox.lab, brief);
      const survived: boolean[] = [];
      for (const start of starts) {
        await start();
        if (made && !(await arePlaced(sandbox, made, job.cwd, signal))) return { study, survives: false };
        const run = () => runOnce(sandbox, { ...job, conf: { ...job.conf, ...study.conf }, logFile }, signal);
        const { survives, mayMergeNext } = await run();
        survived.push(survives);
        const infers = made?.tables.some(({ source, isOutput }) => source === "inferred" && !isOutput);
        if (runsAgain && made && survives && (infers || mayMergeNext)) await run();
      }
      return { study, survives: survived[0] ?? false };
    },
  );
}

/** False if an output refuses the rows of an earlier run, as one with a generated column does. */
function arePlaced(sandbox: Sandbox, made: MadeInputs, cwd: string, signal?: AbortSignal): Promise<boolean> {
  return placeInputs(sandbox, made, cwd, signal).then(
    () => true,
    (error: unknown) =>
      hasErrorCode(error, "load-failed") && made.purposes.includes("earlier") ? false : Promise.reject(error),
  );
}

async function runOnce(
  sandbox: Sandbox,
  { launcher = submitJob, ...request }: TriedJob & { logFile: string },
  signal = new AbortController().signal,
): Promise<{ survives: boolean; mayMergeNext: boolean }> {
  const { lab } = sandbox;
  const run = randomBytes(4).toString("hex");
  const start: StartJob = (added) => launcher(lab, { ...withAdded(request, added), run, signal });
  const gate = new WriteGate(sandbox);
  const job = new DrivenJob(lab, gate, start, { signal, timeoutMs: request.timeoutMs });
  const hasDied = (error: unknown) => (error instanceof JobDied ? ("died" as const) : Promise.reject(error));
  try {
    await job.start();
    const ending = await job.settle().catch(hasDied);
    const topics = gate.checkpoints.length > 0 ? gate.plans.flatMap((plan) => plan.topics ?? []) : [];
    // What `foreachBatch` reads shows only in a batch. The job need not survive this message.
    const send = async () => void (await Promise.all(topics.map(({ name }) => sendTexts(lab, name, ["{}"], signal))));
    if (ending !== "died" && topics.length > 0) await job.feed(send, ending === "ended").catch(hasDied);
    // Many jobs make their table in a first run, and merge into it from then on.
    const isTable = ({ target }: WrittenPlace) => ["delta", "iceberg"].includes(target?.format ?? "");
    return { survives: ending !== "died", mayMergeNext: gate.checkpoints.length === 0 && gate.outputs.some(isTable) };
  } finally {
    await job.stop();
  }
}
