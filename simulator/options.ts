import { z } from "zod";
import { durationSchema } from "./duration.js";
import { faultsSchema } from "./fault-options.js";
import { shapeSchema } from "./shape-options.js";

export const DOMAINS = ["financial", "insurance"] as const;
export type DomainName = (typeof DOMAINS)[number];

/** The topics that the built-in domains go to unless another is named. */
export const DEFAULT_TOPICS: Record<DomainName, string> = {
  financial: "raw_financial_transactions",
  insurance: "raw_insurance_claims",
};

/** What stays the same for as long as a story goes on. */
export const storySchema = z.strictObject({
  domain: z.enum(DOMAINS).optional().describe("A built-in kind of event"),
  shape: shapeSchema.optional().describe("Your own kind of event, in place of a domain"),
  changes: z.enum(["debezium"]).optional().describe("Sends insurance claims as a database's change events"),
  seed: z.int().min(0).optional().describe("The same seed and options give the same bytes, in any time zone"),
  clock: z.enum(["simulated", "live"]).optional().describe("Where event times come from; simulated by default"),
  start: z.iso
    .datetime({ offset: true, error: "must be an ISO time with its zone, such as 2026-01-01T00:00:00Z" })
    .optional()
    .describe("When the simulated clock starts; 2026-01-01T00:00:00Z by default"),
  interval: durationSchema.optional().describe("The mean simulated time between events; 10s by default"),
});

/** One stretch of a story. It ends at `events` or `duration`, whichever is first, or else when aborted. */
export const trafficSchema = z.strictObject({
  events: z.int().min(0).optional().describe("How many messages to send, repeats included"),
  rate: z.number().positive().optional().describe("Messages a second; as fast as possible by default"),
  duration: durationSchema.optional().describe("How long to send for"),
  faults: faultsSchema.optional().describe("Damage to do, by kind"),
  watermark: durationSchema
    .optional()
    .describe("Late events are behind this; repeats and overtaken ones are within it; 10m by default"),
  timeout: durationSchema.optional().describe("How long a send waits for its answer; 20s by default"),
  retries: z
    .int()
    .min(0)
    .max(100)
    .optional()
    .describe("How often a send that got no answer is tried again; 8 by default"),
});

export type StoryOptions = z.infer<typeof storySchema>;
export type TrafficOptions = z.infer<typeof trafficSchema>;
