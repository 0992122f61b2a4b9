import { z } from "zod";
import { RegistryClient, RegistryRefusal } from "../../services/registry/client.js";
import { COMPATIBILITY_LEVELS } from "../../services/registry/levels.js";
import { text } from "../format/fields.js";
import { reviewAvroFile } from "./avro-file.js";
import { defineStep } from "./step.js";

export const register = defineStep({
  schema: z
    .strictObject({
      for: text.describe("A topic dataset."),
      avro: text.describe("An .avsc file."),
      subject: text.optional().describe("The default is the topic's name with -value."),
      compatibility: z.enum(COMPATIBILITY_LEVELS).optional().describe("Becomes the subject's level first."),
      refused: z.boolean().optional().describe("The registry must refuse the schema as incompatible."),
    })
    .describe("Offers a schema to the schema registry, and checks its answer."),
  title: (settings) => `register ${settings.avro} for ${settings.for}`,
  isCheck: () => true,
  onlyReads: true,

  review(settings, review) {
    review.dataset(["for"], settings.for, "topic");
    return reviewAvroFile(settings.avro, review);
  },

  async run(settings, { run, check }) {
    const { readAvroSchema } = await import("../../traffic/avro-encoder.js");
    const client = new RegistryClient(run.lab.endpoints.registry);
    const subject = settings.subject ?? `${run.dataset(settings.for).location}-value`;
    if (settings.compatibility) await client.setLevel(subject, settings.compatibility);
    const answer = await client.register(subject, await readAvroSchema(run.file(settings.avro))).then(
      (id) => ({ isRefused: false, actual: `accepted, with the id ${id}`, evidence: [] }),
      (error: unknown) => {
        if (!(error instanceof RegistryRefusal) || error.status !== 409) throw error;
        return { isRefused: true, actual: "refused as incompatible", evidence: [error.message] };
      },
    );
    const { isRefused, ...found } = answer;
    const expected = settings.refused ? "refused as incompatible" : "accepted";
    check({ ...found, expected, verdict: isRefused === Boolean(settings.refused) ? "pass" : "fail" });
    return undefined;
  },
});
