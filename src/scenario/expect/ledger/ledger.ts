import { z } from "zod";
import { TABLE_KINDS } from "../../format/datasets.js";
import { text } from "../../format/fields.js";
import { countBounds } from "../comparison/bounds.js";
import { defineExpectation } from "../expectation.js";
import { judgeTally } from "./finding.js";
import { tallyLedger } from "./tally.js";

const downstream = z.strictObject({
  table: text,
  key: z.union([text, z.array(text).min(1)]).transform((key) => [key].flat()),
  late: text.optional().describe("The table in which the job keeps late events."),
});

export const ledger = defineExpectation({
  schema: z
    .strictObject({
      topic: text,
      table: text,
      quarantine: text.optional(),
      columns: z.record(text, text).optional().describe("Column → field, where their names differ."),
      ignore: z.array(text).optional().describe("Columns that the job changes on purpose."),
      payload: text.optional().describe("The column that holds the whole message."),
      mayReject: z.boolean().optional().describe("The job may quarantine events that the simulator made sound."),
      downstream: downstream.optional().describe("A table that must hold one row per event."),
      stored: countBounds.optional(),
      quarantined: countBounds.optional(),
      replayed: countBounds.optional(),
      deduplicated: countBounds.optional(),
      late: countBounds.optional(),
    })
    .describe("Each message sent to the topic is exactly once in the table or in quarantine, with its values."),
  title: ({ topic, table, downstream }) => [topic, table, ...(downstream ? [downstream.table] : [])].join(" → "),
  review({ topic, table, quarantine, downstream, deduplicated, late }, review) {
    if (review.dataset(["topic"], topic, "topic") && !review.findings.fedTopics.has(topic)) {
      review.mistake(["topic"], `no step before this one sends anything to "${topic}".`);
    }
    review.dataset(["table"], table, ...TABLE_KINDS);
    review.dataset(["quarantine"], quarantine, ...TABLE_KINDS);
    review.dataset(["downstream", "table"], downstream?.table, ...TABLE_KINDS);
    review.dataset(["downstream", "late"], downstream?.late, ...TABLE_KINDS);
    if ((deduplicated || late) && !downstream) {
      review.mistake(
        [late ? "late" : "deduplicated"],
        "repeats and late events are counted in a downstream table; name one.",
      );
    }
  },
  async judge(settings, run, signal) {
    const reader = await run.reader();
    const question = { ...settings, ...run.ledger.about(settings.topic) };
    const tally = await reader.session((query) => tallyLedger(query, question), signal);
    run.ledger.keepTally(settings.topic, tally);
    return judgeTally(tally, settings);
  },
});
