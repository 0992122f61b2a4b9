import { type DeliveryOptions, deliver, type Totals } from "../../../simulator/sending/deliver.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { AvroOptions } from "../avro-options.js";
import { asLabError, kafkaDestination, openEncoder } from "../traffic.js";
import { openRecords, type RecordFile } from "./open.js";
import type { ReadOptions } from "./options.js";

interface Target extends AvroOptions, Pick<DeliveryOptions, "ledger" | "signal" | "onProgress"> {
  topic: string;
}

/** Sends nothing unless the whole file can be read. `notes` say what was assumed about it. */
export async function publishFile(
  lab: RunningLab,
  request: { file: string } & Target & ReadOptions,
): Promise<Totals & { notes: string[] }> {
  const records = await openRecords(request.file, request, request.signal);
  return { ...(await publishRecords(lab, records, request)), notes: records.notes };
}

export async function publishRecords(lab: RunningLab, records: RecordFile, target: Target): Promise<Totals> {
  async function* untilAborted() {
    for await (const batch of records.batches()) {
      target.signal?.throwIfAborted();
      yield batch;
    }
  }
  const encoder = await openEncoder(lab, target.topic, target);
  if (encoder)
    for await (const batch of untilAborted()) for (const each of batch) encoder.encode(each, records.mistakeIn);
  try {
    return await deliver(
      encoder?.batches(untilAborted(), records.mistakeIn) ?? untilAborted(),
      kafkaDestination(lab, target.topic),
      target,
    );
  } catch (error) {
    throw asLabError(error);
  }
}
