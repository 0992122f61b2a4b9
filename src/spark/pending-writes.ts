import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

/**
 * Where to put the end marker of a job whose Spark has died. The extension may have left notes of writes that were
 * never reported; the marker then waits beside them, and the Spark that settles them passes it on to the spool.
 */
export async function folderForMarker(spool: string, submission: string): Promise<string> {
  return (await hasPendingWrites(spool, submission)) ? join(`${spool}-pending`, ".markers") : spool;
}

/** Whether a write that carries this id, of a run or a submission, has begun and is not settled. */
export async function hasPendingWrites(spool: string, id: string): Promise<boolean> {
  const folder = `${spool}-pending`;
  // Notes and their folders vanish as they are settled.
  for (const owner of await readdir(folder).catch(() => [])) {
    const notes = await readdir(join(folder, owner)).catch(() => []);
    for (const note of notes.filter((name) => /^[^.].*\.json$/.test(name))) {
      if ((await readFile(join(folder, owner, note), "utf8").catch(() => "")).includes(`"${id}"`)) return true;
    }
  }
  return false;
}
