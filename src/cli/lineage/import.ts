import type { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import { oneLine } from "../../lineage/draw/text.js";
import { openEventFiles } from "../../lineage/files/event-files.js";
import { counted } from "../../scenario/report/wording.js";
import { importWarehouse } from "../../warehouse/import.js";
import { isFolder, warehouseFormsIn } from "../../warehouse/recognise.js";
import { note, print, printJson } from "../output.js";
import { wantsJson } from "../session.js";
import { describeWarehouse } from "./warehouse-summary.js";
import { withStore } from "./with-store.js";

/** Parquet, SQL scripts and a dbt manifest describe a warehouse, and other JSON is events. One folder may hold both. */
export async function importLineage(command: Command, paths: string[]): Promise<void> {
  const { encoding, dialect, server, database } = command.opts();
  const { metadataPaths, eventPaths } = await sortPaths(paths);
  const { files, events, notes, batches } = await openEventFiles(eventPaths, encoding);
  for (const text of notes) note(oneLine(text));
  if (events === 0 && metadataPaths.length === 0) {
    throw new UsageError("no-events", `There are no OpenLineage events in ${paths.join(", ")}.`, {
      hint: "In a folder, the files that end in .json, .jsonl or .ndjson are read, and a warehouse's .parquet or .sql.",
    });
  }

  const { warehouse, stored } = await withStore(command, async ({ lab, database: pool, store, signal }) => {
    const request = { paths: metadataPaths, dialect, server, database, encoding, signal };
    // The metadata goes first: it may yet be refused, where the events have been checked.
    const warehouse = metadataPaths.length > 0 ? await importWarehouse(lab, pool, request) : undefined;
    return { warehouse, stored: events > 0 ? await store.addAll(batches(), signal) : undefined };
  });

  for (const text of warehouse?.notes ?? []) note(oneLine(text));
  if (wantsJson(command)) return printJson({ ...warehouse, ...(stored && { files, events, ...stored }) });
  if (warehouse) print(describeWarehouse(warehouse).join("\n"));
  if (!stored) return;
  const { added, repeated } = stored;
  print(`Read ${counted(events, "event")} from ${counted(files, "file")}: ${added} new, ${repeated} known already.`);
}

async function sortPaths(paths: string[]): Promise<{ metadataPaths: string[]; eventPaths: string[] }> {
  const metadataPaths: string[] = [];
  const eventPaths: string[] = [];
  for (const path of paths) {
    const forms = await warehouseFormsIn(path);
    if (forms.size > 0) metadataPaths.push(path);
    // A dbt project has much JSON of its own.
    if (forms.size === 0 || (!forms.has("dbt") && (await isFolder(path)))) eventPaths.push(path);
  }
  return { metadataPaths, eventPaths };
}
