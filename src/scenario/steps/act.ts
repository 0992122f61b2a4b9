import { z } from "zod";
import { text } from "../format/fields.js";
import { defineStep } from "./step.js";

export const act = defineStep({
  schema: z
    .union([
      text,
      z.strictObject({ title: text.describe("The heading."), explain: text.optional().describe("The sentence.") }),
    ])
    .describe("Heads the steps after it in the report, with a sentence that explains them."),
  title: (settings) => (typeof settings === "string" ? settings : settings.title),
  explain: (settings) => (typeof settings === "string" ? undefined : settings.explain?.trim()),
  onlyReads: true,
  run: async () => undefined,
});
