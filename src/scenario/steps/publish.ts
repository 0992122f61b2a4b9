import { z } from "zod";
import { avroOptionsSchema } from "../../traffic/avro-options.js";
import { readOptionsSchema } from "../../traffic/files/options.js";
import { text } from "../format/fields.js";
import { describeSends } from "../run/ledger.js";
import { reviewAvroFile } from "./avro-file.js";
import { defineStep } from "./step.js";

export const publish = defineStep({
  schema: z
    .strictObject({
      to: text.describe("A topic dataset."),
      file: text.describe("Its content decides how it is read, not its name."),
      ...readOptionsSchema.shape,
      ...avroOptionsSchema.shape,
    })
    .describe("Sends the records of a CSV, TSV, JSON, JSON Lines, Excel, Parquet or Avro file."),
  title: ({ to, file }) => `publish ${file} → ${to}`,
  review({ to, file, avro }, review) {
    review.dataset(["to"], to, "topic");
    review.file(["file"], file);
    review.findings.fedTopics.add(to);
    return reviewAvroFile(avro, review);
  },
  async run({ to, file, ...options }, { run, signal }) {
    const { publishFile } = await import("../../traffic/files/publish.js");
    const totals = await run.ledger.record(
      to,
      "publish",
      (topic, ledger) =>
        publishFile(run.lab, {
          ...options,
          file: run.file(file),
          avro: options.avro && run.file(options.avro),
          topic,
          ledger,
          signal,
        }),
      options.key,
    );
    signal.throwIfAborted();
    return [describeSends(totals), ...totals.notes].join(". ");
  },
});
