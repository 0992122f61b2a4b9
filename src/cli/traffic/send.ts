import type { Command } from "commander";
import type { Totals } from "../../../simulator/sending/deliver.js";
import { ExitCode } from "../../base/errors.js";
import { registerDatasets } from "../../datasets/names.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { counted, figure, inSeconds } from "../../scenario/report/wording.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { openTopic } from "../../traffic/traffic.js";
import { note, print, printJson } from "../output.js";
import { wantsJson, withLab } from "../session.js";

const PROGRESS_SECONDS = 5;

type Send = (lab: RunningLab, watching: { signal: AbortSignal; onProgress(totals: Totals): void }) => Promise<Totals>;

/** Sends to a topic under its plain name, and says how it went. */
export async function sendAndReport(command: Command, topic: string, send: Send): Promise<void> {
  let shownAt = 0;
  const onProgress = ({ acknowledged, seconds }: Totals): void => {
    if (seconds - shownAt < PROGRESS_SECONDS) return;
    shownAt = seconds;
    note(`${figure(acknowledged)} so far`);
  };
  const totals = await withLab(command, async (lab, signal) => {
    await openTopic(lab, topic);
    const dataset = { name: topic, kind: "topic", location: topic, run: null } as const;
    await withDatabase(lab.endpoints, (database) => registerDatasets(database, [dataset]));
    return send(lab, { signal, onProgress });
  });
  if (wantsJson(command)) printJson({ topic, ...totals });
  else print(describe(topic, totals));
  // Without a problem, the rest are faulty events that the ingest API was right to refuse.
  if (totals.acknowledged < totals.sent && totals.lastProblem) process.exitCode = ExitCode.lab;
}

function describe(topic: string, { acknowledged, failed, unknown, faults, seconds, lastProblem }: Totals): string {
  const kinds = Object.entries(faults).map(([kind, times]) => `${kind} ${figure(times)}`);
  return [
    `Published ${counted(acknowledged, "message")} to ${topic} in ${inSeconds(seconds)}.`,
    kinds.length > 0 && `Faults: ${kinds.join(", ")}.`,
    failed > 0 && `Not stored: ${figure(failed)}${lastProblem ? "" : ", refused as invalid"}.`,
    unknown > 0 && `Perhaps stored, but never acknowledged: ${figure(unknown)}.`,
    lastProblem && `The last problem was: ${lastProblem}`,
  ]
    .filter(Boolean)
    .join("\n");
}
