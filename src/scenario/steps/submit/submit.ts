import { z } from "zod";
import { count, text } from "../../format/fields.js";
import { counted } from "../../report/wording.js";
import { keepStarting } from "../../run/restarts.js";
import { notesOnSharedDeltaTables } from "../../shared-delta-tables.js";
import { defineStep } from "../step.js";
import { concludeJob } from "./ending.js";
import { jobName, jobSchema, requestOf, reviewJob } from "./job.js";
import { awaitStreams } from "./streams.js";

const schema = jobSchema
  .extend({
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
  .describe("Runs a Spark job.");

export const submit = defineStep({
  schema,
  title: (settings) => `submit ${jobName(settings)}`,
  review(settings, review) {
    reviewJob(settings, review);
    for (const [index, name] of settings.writes.entries()) review.dataset(["writes", index], name, "delta");
    if (settings.background) review.task(["background"], jobName(settings));
  },
  isCheck: ({ fails }) => fails !== undefined,
  async run(settings, { run, signal, check, progress, background }) {
    const { fails, restarts = 0 } = settings;
    const waitForStreams = settings.background && (settings.waitForStreams ?? ("auto" as const));
    const request = { ...requestOf(settings, run), signal, waitForStreams };
    const { name } = request;
    const start = () => run.jobs.start(request, settings.writes.map(run.dataset), settings.background);
    const onRestart = (failure: string) => progress(`started again after ${failure}`);
    const { first, life, stop } = await keepStarting(start, { restarts, health: run.health, signal, onRestart });
    run.warmJudge();
    const done = life.then(async ({ job, outcome, failures }) => {
      signal.throwIfAborted();
      const ended = { ...job, seconds: outcome.seconds, endedAtMs: Date.now() };
      const restarted = failures.length > 0 ? [`${counted(failures.length, "restart")} (${failures.join(", ")})`] : [];
      await concludeJob(job, outcome, { run, check }, { fails, evidence: restarted });
      // The lab's own jobs never meet a real cluster.
      const shared = settings.job?.startsWith("lab:") ? [] : await notesOnSharedDeltaTables(run.database, ended);
      return [[job.mode, ...restarted, ...run.jobs.figures.describe(name)].join(", "), ...shared].join("\n");
    });
    if (!settings.background) return done;
    const detail = background(name, { done, stop });
    const doubt = await awaitStreams(first, { signal, progress });
    return doubt ? `${detail}, ${doubt}` : detail;
  },
});
