import { setTimeout as sleep } from "node:timers/promises";
import { TABLE_KINDS } from "../../../datasets/kinds/registry.js";
import { LONGEST_MS } from "../../format/fields.js";
import { reviewSql } from "../../format/review-sql.js";
import { describePlan } from "../../report/faults.js";
import { defineStep } from "../step.js";
import { awaitCondition } from "./condition.js";
import { scheduleOf, targetsOf } from "./schedule.js";
import { FAULT_TARGETS, faultSchema } from "./settings.js";
import { strike } from "./strike.js";

export const fault = defineStep({
  schema: faultSchema,
  title(settings) {
    const { action, services } = targetsOf(settings);
    return `${action} ${services.join(", ")}`;
  },
  async review(settings, review) {
    const { action, services } = targetsOf(settings);
    const { when, background } = settings;
    for (const name of services.filter((each) => !/^worker-[1-9]\d*$/.test(each))) {
      review.oneOf([action], name, FAULT_TARGETS, "service");
    }
    if (action === "pause" && settings.for === undefined && !background) {
      review.mistake([action], "a pause needs an end. Give it `for`, or `background` and a later stop step.");
    }
    if (background && services.length > 1)
      review.mistake(["background"], "only one service can stay down in the background.");
    if (background) review.task(["background"], background);
    if (when?.sql) await reviewSql(review, ["when", "sql"], when.sql);
    review.dataset(["when", "grows"], when?.grows, ...TABLE_KINDS);
  },
  onlyReads: true,
  async run(settings, context) {
    const { run, id, signal, progress, background } = context;
    const schedule = scheduleOf(settings, run.seed, id);
    for (const planned of schedule) {
      if (settings.when) await awaitCondition(settings.when, context);
      await sleep(planned.afterMs, undefined, { signal });
      const bringBack = await strike(planned, context);
      progress(`${planned.service} is away`);
      const stopping = new AbortController();
      const awayMs = planned.forMs ?? (settings.background ? LONGEST_MS : 0);
      // However the wait ends, the service comes back.
      const done = sleep(awayMs, undefined, { signal: AbortSignal.any([signal, stopping.signal]) })
        .then(bringBack, bringBack)
        .then(() => `${planned.service} is back`);
      if (settings.background) return background(settings.background, { done, stop: () => stopping.abort() });
      await done;
      signal.throwIfAborted();
    }
    return schedule.map(describePlan).join("; ");
  },
});
