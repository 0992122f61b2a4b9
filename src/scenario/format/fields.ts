import { z } from "zod";
import { DAY_MS, durationMs, durationSchema } from "../../../simulator/duration.js";

export const text = z.string().min(1);
export const count = z.int().min(0);

/** YAML reads `5` and `true` as other types, where a job's argument or setting is always text. */
export const word = z.union([z.string(), z.number(), z.boolean()]).transform(String);

/** Text stands for a number that has more digits than a double holds. */
export const exactNumber = z.union([
  z.number(),
  z.string().regex(/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?$/i, "must be a number"),
]);
export type ExactNumber = z.output<typeof exactNumber>;

export const taskName = z.string().regex(/^\w[\w.-]*$/, "may hold letters, digits, _, - and .");

// Node's timers overflow after 24 days, and then fire at once.
export const LONGEST_MS = 24 * DAY_MS;

/** In milliseconds. A bare number is seconds. */
export const duration = z
  .union([z.number(), durationSchema])
  .transform((given) => (typeof given === "number" ? Math.round(given * 1000) : durationMs(given)))
  .refine((ms) => ms > 0 && ms <= LONGEST_MS, "must be between 1ms and 24d");

/** A refinement: the object has exactly one of these keys. */
export function exactlyOneOf(keys: readonly string[]) {
  return (value: object, context: z.RefinementCtx): void => {
    // A misspelt key has been reported already, and is the likely reason.
    if (context.issues.length > 0) return;
    const given = Object.keys(value).filter((key) => keys.includes(key));
    if (given.length === 0) context.addIssue({ code: "custom", message: `needs one of: ${keys.join(", ")}` });
    else if (given.length > 1)
      context.addIssue({ code: "custom", message: `has ${given.join(" and ")}, but takes only one` });
  };
}

/** The one key of `kinds` that a validated object has. */
export function kindOf<Kind extends string>(value: object, kinds: Record<Kind, unknown>): Kind {
  return Object.keys(value).find((key) => Object.hasOwn(kinds, key)) as Kind;
}
