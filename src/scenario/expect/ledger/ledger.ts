import { z } from "zod";
import { UsageError } from "../../../base/errors.js";
import { TABLE_KINDS } from "../../../datasets/kinds/registry.js";
import { text } from "../../format/fields.js";
import { countBounds } from "../comparison/bounds.js";
import { keySchema, toleranceSchema } from "../comparison/options.js";
import { defineExpectation } from "../expectation.js";
import { judgeTally } from "./finding.js";
import { tallyLedger } from "./tally.js";

const downstream = z.strictObject({
  table: text,
  key: keySchema,
  late: text.optional().describe("The table in which the job keeps late events, each once."),
});

export const ledger = defineExpectation({
  schema: z
    .strictObject({
      topic: text.describe("A topic dataset."),
      table: text.describe("Where the job stores messages."),
      quarantine: text.optional().describe("Where it stores those that it rejects."),
      key: keySchema
        .optional()
        .describe(
          "The columns that identify a message, where the table has no positions. The table must have been empty when the run began.",
        ),
      position: z
        .strictObject({ partition: text, offset: text, topic: text.optional() })
        .optional()
        .describe("The columns with Kafka's position, where they have other names."),
      latest: z
        .boolean()
        .optional()
        .describe("With key, for an upsert: the table holds each key's last message, and none after a tombstone."),
      complete: z
        .boolean()
        .optional()
        .describe("Every field that was sent must be compared with a column, or ignored."),
      tolerance: toleranceSchema.optional(),
      columns: z.record(text, text).optional().describe("Column → field, where their names differ."),
      ignore: z
        .array(text)
        .optional()
        .describe("Columns that the job changes on purpose, and fields that it leaves out."),
      payload: text.optional().describe("The column that holds the whole message. The default is payload or value."),
      mayReject: z.boolean().optional().describe("Do not fail when the job quarantines a valid event."),
      mayDrop: z.boolean().optional().describe("The job filters, so a message without a row is not lost."),
      accept: z
        .array(z.enum(["lost", "duplicated", "changed"]))
        .optional()
        .describe("Discrepancies that are meant, and do not fail the check."),
      downstream: downstream.optional().describe("A table that must hold one row per key."),
      stored: countBounds.optional().describe("How many must be stored."),
      quarantined: countBounds
        .optional()
        .describe("How many must be in quarantine. If all are, this or stored must be given."),
      replayed: countBounds.optional().describe("How many must have been replayed."),
      deduplicated: countBounds
        .optional()
        .describe("How many repeats must have been dropped. With key, giving it lets the job drop repeats."),
      late: countBounds.optional().describe("How many must be late."),
    })
    .refine(({ key, position }) => !(key && position), "takes key or position, not both")
    .refine(({ key, latest }) => key || !latest, "needs a key for latest")
    .describe("Each message sent to the topic is exactly once in the table or in quarantine, with its values."),
  title: ({ topic, table, downstream }) => [topic, table, ...(downstream ? [downstream.table] : [])].join(" → "),
  review({ topic, table, quarantine, downstream, deduplicated, late, key, replayed, mayReject }, review) {
    review.dataset(["topic"], topic, "topic");
    if ((replayed || mayReject) && !quarantine)
      review.mistake(
        [replayed ? "replayed" : "mayReject"],
        "this setting needs a quarantine table. Name one under `quarantine`.",
      );
    review.dataset(["table"], table, ...TABLE_KINDS);
    review.dataset(["quarantine"], quarantine, ...TABLE_KINDS);
    review.dataset(["downstream", "table"], downstream?.table, ...TABLE_KINDS);
    review.dataset(["downstream", "late"], downstream?.late, ...TABLE_KINDS);
    if (((deduplicated && !key) || late) && !downstream) {
      review.mistake(
        [late ? "late" : "deduplicated"],
        "repeats and late events are counted in a downstream table; name one.",
      );
    }
  },
  async judge(settings, run, signal) {
    const reader = await run.reader();
    const question = {
      ...settings,
      ...(await run.ledger.about(settings.topic)),
      mayDeduplicate: settings.deduplicated !== undefined && !settings.downstream,
      heldAtStart: [...run.heldAtStart],
    };
    const tally = await reader.session((query) => tallyLedger(query, question), signal);
    if (!question.ledger && tally.sent === 0 && !settings.stored && tally.discrepancies.length === 0) {
      throw new UsageError("nothing-sent", `${settings.topic} holds no message, so there is nothing to judge.`);
    }
    run.ledger.keepTally(settings.topic, tally);
    return judgeTally(tally, settings);
  },
});
