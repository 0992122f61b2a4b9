import { z } from "zod";

const share = z.number().min(0).max(1).describe("The share of events, from 0 to 1");
const field = z.string().min(1).optional().describe("The field at fault");
const value = z.union([z.string(), z.number(), z.boolean()]).optional().describe("The value to send");
const to = z.string().min(1).optional().describe("The field's new name");

function fault<Details extends z.ZodRawShape>(details: Details, description: string) {
  const from = z.int().min(1).optional().describe("The first event of this step that can be hit, counted from 1");
  const one = z.strictObject({ share: share.optional(), from, ...details });
  return z
    .union([share, one, z.array(one)])
    .optional()
    .describe(description);
}

export const faultsSchema = z.strictObject({
  wrong_type: fault({ field, value }, "A field holds a value of another type"),
  quoted_number: fault({ field }, "A number arrives as text, with the same digits"),
  added_field: fault({ field, value }, "A new field appears"),
  renamed_field: fault({ field, to }, "A field arrives under another name"),
  missing_field: fault({ field }, "A field is left out"),
  null: fault({ field }, "A field is null"),
  broken_json: fault({}, "The message is cut short"),
  duplicate: fault({}, "A recent event is sent again"),
  late: fault({}, "The event's time is behind the watermark"),
  out_of_order: fault({}, "The event is overtaken by later ones, within the watermark"),
});

export type Faults = z.infer<typeof faultsSchema>;
export type FaultKind = keyof Faults;
export const FAULT_KINDS: readonly FaultKind[] = faultsSchema.keyof().options;
