import { z } from "zod";
import { DISTURBANCES } from "../../../lab/outage.js";
import { duration, exactlyOneOf, taskName, text } from "../../format/fields.js";

export const FAULT_TARGETS = ["kafka", "s3", "postgres", "spark", "master", "worker-1"];

const service = text.meta({ examples: FAULT_TARGETS });
const services = z.union([service, z.array(service).min(1)]).transform((given) => [given].flat());

const range = z
  .strictObject({ min: duration.optional(), max: duration })
  .refine(({ min = 0, max }) => min <= max, "has a min above its max");
/** In milliseconds. The run's seed picks from a range. */
const span = z.union([duration, range]);
export type Span = z.output<typeof span>;

const condition = z
  .strictObject({
    sql: text.describe("A DuckDB query that gives true or false."),
    grows: text.describe("A table that must gain rows, which shows that its job is at work."),
    within: duration.describe("How long to wait for it. The default is 2m."),
  })
  .partial()
  .superRefine(exactlyOneOf(["sql", "grows"]));
export type Condition = z.output<typeof condition>;

export const faultSchema = z
  .strictObject({
    kill: services.describe("Ends it with SIGKILL, and starts it again."),
    pause: services.describe("Freezes it with SIGSTOP, and resumes it. Needs for or background."),
    restart: services.describe("Stops it in order, and starts it again."),
    when: condition.describe("What must hold before each service is hit."),
    after: span.describe(
      "The wait before each service is hit, from the step's start or from when the condition holds.",
    ),
    for: span.describe("How long it stays away."),
    background: taskName.describe(
      "The run goes on while it is away, until its time is over or a stop step names this.",
    ),
  })
  .partial()
  .superRefine(exactlyOneOf(DISTURBANCES))
  .describe("Disturbs a service of the lab. Those of a list take turns, in an order that the run's seed picks.");

export type FaultSettings = z.output<typeof faultSchema>;
