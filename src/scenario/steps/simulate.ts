import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { type StoryOptions, storySchema, type TrafficOptions, trafficSchema } from "../../../simulator/options.js";
import { describeError, UsageError } from "../../base/errors.js";
import { avroOptionsSchema } from "../../traffic/avro-options.js";
import { taskName, text } from "../format/fields.js";
import { describeSends } from "../run/ledger.js";
import { reviewAvroFile } from "./avro-file.js";
import { defineStep } from "./step.js";

const schema = z
  .strictObject({
    to: text.describe("A topic dataset."),
    ...storySchema.shape,
    ...trafficSchema.shape,
    ...avroOptionsSchema.shape,
    share: z.number().positive().optional().describe("Sends this share of the run's events."),
    via: z
      .enum(["kafka", "ingest"])
      .optional()
      .describe("The ingest API refuses damaged events. The default is kafka."),
    background: taskName.optional().describe("Goes on under this name until a stop or wait step."),
  })
  .refine(({ events, share }) => events === undefined || share === undefined, "takes events or share, not both")
  .describe("Sends simulated events. A later step to the same topic continues their story.");

type Settings = z.output<typeof schema>;

export const simulate = defineStep({
  schema,
  title: ({ to }) => `simulate → ${to}`,
  async review(settings, review) {
    const { stories, fedTopics } = review.findings;
    review.dataset(["to"], settings.to, "topic");
    if (settings.background) review.task(["background"], settings.background);
    const story = stories.get(settings.to) ?? storyOf(settings);
    stories.set(settings.to, story);
    fedTopics.add(settings.to);
    for (const [key, value] of Object.entries(storyOf(settings))) {
      if (isDeepStrictEqual(value, story[key as keyof StoryOptions])) continue;
      review.mistake([key], `only the first simulate step to "${settings.to}" can set ${key}; this one continues it.`);
    }
    await reviewAvroFile(settings.avro, review);
    const { checkTraffic, openSimulator } = await import("../../traffic/traffic.js");
    try {
      checkTraffic(await openSimulator(story), trafficOf(settings, 1));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      review.mistake([], describeError(error).replace("\n", " "));
    }
  },
  async run(settings, { run, signal, progress, background }) {
    const { simulate } = await import("../../traffic/traffic.js");
    const simulator = await run.ledger.simulator(settings.to, { seed: run.seed, ...storyOf(settings) });
    run.steering.onSimulator?.(settings.to, simulator);
    const stopping = new AbortController();
    const sending = run.ledger.record(settings.to, "simulate", (topic, ledger) =>
      simulate(run.lab, simulator, trafficOf(settings, run.events), {
        topic,
        ledger,
        via: settings.via,
        avro: settings.avro && run.file(settings.avro),
        subject: settings.subject,
        signal: AbortSignal.any([signal, stopping.signal]),
        onProgress: (totals) => progress(describeSends(totals)),
      }),
    );
    const done = sending.then(describeSends);
    if (settings.background) return background(settings.background, { done, stop: () => stopping.abort() });
    const detail = await done;
    signal.throwIfAborted();
    return detail;
  },
});

function storyOf(settings: Settings): StoryOptions {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => key in storySchema.shape));
}

function trafficOf(settings: Settings, runEvents: number): TrafficOptions {
  const traffic: TrafficOptions = Object.fromEntries(
    Object.entries(settings).filter(([key]) => key in trafficSchema.shape),
  );
  const { events, share, duration, background } = settings;
  const hasOwnEnd = events !== undefined || (share === undefined && (duration || background));
  if (hasOwnEnd) return traffic;
  // However few events the run has, a step with a share of them still sends one.
  return { ...traffic, events: Math.max(Math.min(runEvents, 1), Math.round(runEvents * (share ?? 1))) };
}
