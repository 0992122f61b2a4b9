import { z } from "zod";
import { messageOf } from "../../base/errors.js";
import { pipelineJob } from "../../spark/pipeline/job.js";
import { PipelineProgress } from "../../spark/pipeline/progress.js";
import { loadPipelineSpec } from "../../spark/pipeline/spec.js";
import { duration, taskName, text, word } from "../format/fields.js";
import { variablesIn } from "../format/variables.js";
import { counted } from "../report/wording.js";
import { defineStep } from "./step.js";
import { concludeJob, DEFAULT_TIMEOUT_MS } from "./submit/ending.js";

const tables = z.array(text).min(1);

const schema = z
  .strictObject({
    spec: text.default("spark-pipeline.yml").describe("The pipeline's spec, or its folder."),
    name: taskName.default("pipeline").describe("Labels its edges."),
    env: text.optional().describe("Lays environments/NAME.yml over the spec."),
    conf: z.record(text, word).optional().describe("Joins the spec's configuration."),
    refresh: tables.optional().describe("Updates only these tables."),
    fullRefresh: z
      .union([z.literal("all"), tables])
      .optional()
      .describe("Computes these tables from the start."),
    timeout: duration.optional().describe("The default is 10m."),
    fails: text.optional().describe("It must fail with this error class, or with this in its message."),
  })
  .refine(({ refresh, fullRefresh }) => !(refresh && fullRefresh === "all"), "takes no refresh beside fullRefresh: all")
  .describe("Runs a Spark declarative pipeline in the run's own namespace.");

export const pipeline = defineStep({
  schema,
  title: ({ name, fullRefresh }) => `run ${name}${fullRefresh ? " with a full refresh" : ""}`,
  async review({ spec, env, name }, review) {
    review.findings.jobs.add(name);
    const path = review.file(["spec"], spec, { orFolder: true });
    if (!path || variablesIn(env ?? "").length > 0) return;
    await loadPipelineSpec({ spec: path, env }).catch((error: unknown) => review.mistake(["spec"], messageOf(error)));
  },
  isCheck: ({ fails }) => fails !== undefined,
  async run(settings, context) {
    const { run, signal } = context;
    const { name, env, conf, fails, timeout = DEFAULT_TIMEOUT_MS } = settings;
    const spec = await loadPipelineSpec({ spec: run.file(settings.spec), env, conf });
    const scoped = { ...spec, database: run.scope.schema, storage: run.scope.checkpoints };
    const progress = new PipelineProgress((event) => {
      if (event.type === "table" && event.state !== "queued") context.progress(`${event.table} ${event.state}`);
    });
    const job = await run.jobs.start({
      ...pipelineJob(scoped, settings),
      ...{ name, signal, timeoutMs: timeout },
      onOutput: (stream, output) => stream === "stdout" && progress.hear(output),
    });
    const outcome = await job.outcome;
    signal.throwIfAborted();
    await concludeJob(job, outcome, context, { fails });
    const updated = [...progress.tables.values()]
      .filter(({ state }) => state === "completed")
      .map(({ table }) => table);
    const written = run.datasets.filter(({ kind, location }) => kind === "iceberg" && updated.includes(location));
    await run.markWritten(written.map((dataset) => dataset.name));
    return [counted(updated.length, "table"), ...progress.warnings].join(", ");
  },
});
