import { parse } from "node:path";
import { z } from "zod";
import { count, duration, taskName, text, word } from "../../format/fields.js";
import { counted } from "../../report/wording.js";
import { keepStarting } from "../../run/restarts.js";
import { defineStep } from "../step.js";
import { concludeJob, DEFAULT_TIMEOUT_MS } from "./ending.js";
import { awaitStreams } from "./streams.js";

const schema = z
  .strictObject({
    job: text.describe("A PySpark file, or lab:NAME.py for one of the lab's."),
    name: taskName.optional().describe("Labels its edges. The default is the file's name without .py."),
    args: z.array(word).default([]),
    conf: z.record(text, word).optional(),
    env: z.record(text, word).optional(),
    pyFiles: z.array(text).optional(),
    jars: z.array(text).optional(),
    packages: z.array(text).optional(),
    mode: z.enum(["warm", "isolated"]).optional().describe("Left out, the lab reads the script and chooses."),
    timeout: duration.optional().describe("The default is 10m."),
    writes: z.array(text).default([]).describe("Delta tables that no other process may write meanwhile."),
    fails: text.optional().describe("It must fail with this error class, or with this in its message."),
    background: z.boolean().optional().describe("Goes on until a stop or wait step."),
    waitForStreams: z
      .boolean()
      .optional()
      .describe(
        "With background: go on only once its streams are reading. The default, unless they start at earliest.",
      ),
    restarts: count.optional().describe("How often it is started again after it fails. The default is 0."),
  })
  .refine(({ fails, restarts }) => !(fails && restarts), "takes fails or restarts, not both")
  .refine(
    ({ background, waitForStreams }) => background || !waitForStreams,
    "takes waitForStreams only with background",
  )
  .describe("Runs a PySpark job.");

export const submit = defineStep({
  schema,
  title: (settings) => `submit ${nameOf(settings)}`,
  review(settings, review) {
    const file = review.file(["job"], settings.job);
    if (file && !file.endsWith(".py")) review.mistake(["job"], `${settings.job} is not a .py file.`);
    for (const key of ["pyFiles", "jars"] as const) {
      for (const [index, file] of settings[key]?.entries() ?? []) review.file([key, index], file, { orFolder: true });
    }
    for (const [index, name] of settings.writes.entries()) review.dataset(["writes", index], name, "delta");
    review.findings.jobs.add(nameOf(settings));
    if (settings.background) review.task(["background"], nameOf(settings));
  },
  isCheck: ({ fails }) => fails !== undefined,
  async run(settings, { run, signal, check, progress, background }) {
    const { args, conf, env, packages, fails, restarts = 0 } = settings;
    const name = nameOf(settings);
    const request = {
      ...{ name, args, conf, env, packages, signal },
      file: run.file(settings.job),
      cwd: run.scenario.folder,
      pyFiles: settings.pyFiles?.map(run.file),
      jars: settings.jars?.map(run.file),
      mode: run.isolated ? "isolated" : settings.mode,
      waitForStreams: settings.background && (settings.waitForStreams ?? "auto"),
      timeoutMs: settings.timeout ?? DEFAULT_TIMEOUT_MS,
    } as const;
    const start = () => run.jobs.start(request, settings.writes.map(run.dataset), settings.background);
    const onRestart = (failure: string) => progress(`started again after ${failure}`);
    const { first, life, stop } = await keepStarting(start, { restarts, health: run.health, signal, onRestart });
    const done = life.then(async ({ job, outcome, failures }) => {
      signal.throwIfAborted();
      const restarted = failures.length > 0 ? [`${counted(failures.length, "restart")} (${failures.join(", ")})`] : [];
      await concludeJob(job, outcome, { run, check }, { fails, evidence: restarted });
      const mode = job.reason ? `${job.mode} (${job.reason})` : job.mode;
      return [mode, ...job.notes, ...restarted, ...run.jobs.figures.describe(name)].join(", ");
    });
    if (!settings.background) return done;
    const detail = background(name, { done, stop });
    const doubt = await awaitStreams(first, { signal, progress });
    return doubt ? `${detail}, ${doubt}` : detail;
  },
});

function nameOf({ name, job }: z.output<typeof schema>): string {
  return name ?? parse(job.replace(/^lab:/, "")).name;
}
