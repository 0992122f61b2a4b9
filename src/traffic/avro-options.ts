import { z } from "zod";

export const avroOptionsSchema = z.strictObject({
  avro: z.string().min(1).optional().describe("An .avsc file, which is registered. Messages are sent as Avro in it"),
  subject: z
    .string()
    .min(1)
    .optional()
    .describe("Its subject, TOPIC-value by default. Alone, the subject's latest schema is used"),
});

export type AvroOptions = z.infer<typeof avroOptionsSchema>;
