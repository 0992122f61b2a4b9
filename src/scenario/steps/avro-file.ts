import { UsageError } from "../../base/errors.js";
import type { Review } from "../format/review.js";

/** Finds a missing or invalid .avsc file before anything starts. */
export async function reviewAvroFile(avro: string | undefined, review: Review): Promise<void> {
  const file = avro && review.file(["avro"], avro);
  if (!file) return;
  const { readAvroSchema } = await import("../../traffic/avro-encoder.js");
  await readAvroSchema(file).catch((error: unknown) => {
    if (!(error instanceof UsageError)) throw error;
    review.mistake(["avro"], error.message);
  });
}
