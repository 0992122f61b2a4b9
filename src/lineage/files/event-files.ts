import { UsageError } from "../../base/errors.js";
import { jsonRecords } from "../../traffic/files/json.js";
import { openText, type TextFile } from "../../traffic/files/text.js";
import { acceptEvent } from "../events/accept.js";
import type { LineageEvent } from "../events/event.js";
import { fieldAt } from "../events/facet-fields.js";
import { LIMITS } from "../limits.js";
import { findJsonFiles } from "./find-files.js";

const EVENT_KEYS = ["eventTime", "eventType", "schemaURL", "run", "job"];

export interface EventFiles {
  files: number;
  events: number;
  /** What was skipped or assumed, for the user to see. */
  notes: string[];
  /** A few events at a time. */
  batches(): AsyncGenerator<LineageEvent[]>;
}

interface Entry {
  value: unknown;
  place: string;
}

/** Reads all the files once, in flat memory, so that any mistake comes up before an event is stored. */
export async function openEventFiles(paths: string[], encoding?: string): Promise<EventFiles> {
  const notes: string[] = [];
  const files: TextFile[] = [];
  let events = 0;
  for (const { path, inFolder } of await findJsonFiles(paths)) {
    const file = await openText(path, encoding, (note) => notes.push(note));
    if (inFolder && !(await holdsEvents(file))) {
      notes.push(`Skipped ${path}: it holds no OpenLineage events.`);
      continue;
    }
    files.push(file);
    for await (const batch of eventsOf(file)) events += batch.length;
  }
  return {
    files: files.length,
    events,
    notes,
    async *batches() {
      for (const file of files) yield* eventsOf(file);
    },
  };
}

/** A folder may hold other JSON too. A file with anything like an event in it is never passed over. */
async function holdsEvents(file: TextFile): Promise<boolean> {
  for await (const entries of entriesOf(file)) {
    if (entries.some(({ value }) => EVENT_KEYS.some((key) => fieldAt(value, key) !== undefined))) return true;
  }
  return false;
}

async function* eventsOf(file: TextFile): AsyncGenerator<LineageEvent[]> {
  for await (const entries of entriesOf(file)) {
    yield entries.map(({ value, place }) => {
      if (!fieldAt(value, "edges") || fieldAt(value, "eventTime")) return acceptEvent(value, `${place}: the event`);
      throw new UsageError("lineage-event", `${file.path} is a saved graph, not OpenLineage events.`, {
        hint: "`lab lineage diff` reads it. For `import`, export with `--format openlineage`.",
      });
    });
  }
}

async function* entriesOf(file: TextFile): AsyncGenerator<Entry[]> {
  for await (const records of jsonRecords(file, LIMITS.requestBytes)) {
    yield records.flatMap(({ json, line }) => {
      const value: unknown = JSON.parse(json);
      const place = `${file.path}, line ${line}`;
      // Marquez's API lists events under this key.
      const listed = fieldAt(value, "eventTime") ? undefined : fieldAt(value, "events");
      if (!Array.isArray(listed)) return { value, place };
      return listed.map((event, index) => ({ value: event, place: `${place}, events[${index}]` }));
    });
  }
}
