import type { Command } from "commander";
import { oneLine } from "../../lineage/draw/text.js";
import { openEventFiles } from "../../lineage/files/event-files.js";
import { holdsParquet } from "../../lineage/sources/warehouse/recognise.js";
import { counted } from "../../scenario/report/wording.js";
import { UsageError } from "../../stack/errors.js";
import { note, print, printJson } from "../output.js";
import { wantsJson } from "../session.js";
import { importMetadata } from "./import-warehouse.js";
import { withStore } from "./with-store.js";

export async function importLineage(command: Command, paths: string[]): Promise<void> {
  if ((await Promise.all(paths.map(holdsParquet))).includes(true)) return importMetadata(command, paths);
  const { files, events, notes, batches } = await openEventFiles(paths, command.opts().encoding);
  for (const text of notes) note(oneLine(text));
  if (events === 0) {
    throw new UsageError("no-events", `There are no OpenLineage events in ${paths.join(", ")}.`, {
      hint: "In a folder, the files that end in .json, .jsonl or .ndjson are read.",
    });
  }
  const { added, repeated } = await withStore(command, ({ store, signal }) => store.addAll(batches(), signal));
  if (wantsJson(command)) return printJson({ files, events, added, repeated });
  print(`Read ${counted(events, "event")} from ${counted(files, "file")}: ${added} new, ${repeated} known already.`);
}
