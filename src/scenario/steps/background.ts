import { taskName } from "../format/fields.js";
import { defineStep } from "./step.js";

export const stop = ending("stop", "Stops a job, a simulation or a fault that is in the background.");
export const wait = ending("wait", "Waits for a job, a simulation or a fault in the background to end by itself.");

function ending(how: "stop" | "wait", description: string) {
  return defineStep({
    schema: taskName.describe(description),
    title: (name) => `${how} ${name}`,
    review(name, review) {
      if (review.oneOf([], name, review.findings.tasks, "running background task")) review.findings.tasks.delete(name);
    },
    run: (name, { run }) => run.background.end(name, how),
  });
}
