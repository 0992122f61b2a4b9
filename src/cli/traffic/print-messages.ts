import type { Payload } from "../../../simulator/message.js";

/** A line per message, or one JSON array. It waits for the reader, so a slow pipe costs no memory. */
export async function printMessages(batches: AsyncIterable<Payload[]>, asArray: boolean): Promise<void> {
  let separator = "";
  if (asArray) await write("[\n");
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    const values = batch.map(({ value }) => value);
    await write(asArray ? separator + values.join(",\n") : `${values.join("\n")}\n`);
    separator = ",\n";
  }
  if (asArray) await write("\n]\n");
}

function write(text: string): Promise<void> {
  // A failed write ends the process, through the handler in main.ts.
  return new Promise((resolve) => process.stdout.write(text, (error) => error || resolve()));
}
