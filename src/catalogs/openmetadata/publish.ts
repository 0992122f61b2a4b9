import type { DatasetNode } from "../../lineage/model.js";
import type { Write } from "../sink.js";
import { endOf, writtenDatasets } from "../writes.js";
import { type OpenMetadataApi, referenceTo } from "./api.js";
import { bucketDraft, datasetDraft, pipelineDraft } from "./drafts.js";
import { mergedDetails } from "./edge-details.js";
import { type Entity, legalName } from "./entity.js";
import { findListedTable } from "./listed-tables.js";
import { createIfAbsent, register } from "./register.js";

/** Registers a write's datasets, then its pipeline with the run's status, then its edges. */
export async function publishWrite(api: OpenMetadataApi, write: Write): Promise<void> {
  const entities = new Map<string, Entity>();
  for (const dataset of writtenDatasets(write).length > 0 ? write.datasets : []) {
    entities.set(dataset.name, await registerDataset(api, dataset, write));
  }
  const definesView = writtenDatasets(write).some(({ kind }) => kind === "view");
  const pipeline = definesView
    ? undefined
    : await register(api, pipelineDraft(write), { at: endOf(write), isWhole: false });
  // A procedure's definition is lineage, but no run.
  if (pipeline && write.events.some((event) => event.run)) await api.putStatus(pipeline, statusOf(write));

  for (const edge of write.edges) {
    const [from, to] = [entities.get(edge.from), entities.get(edge.to)];
    if (!from || !to) continue;
    const details = mergedDetails((await api.findEdge(from, to)) ?? {}, edge, { from, to }, write);
    await api.putEdge({
      fromEntity: referenceTo(from),
      toEntity: referenceTo(to),
      lineageDetails: { ...details, pipeline: pipeline && referenceTo(pipeline) },
    });
  }
}

async function registerDataset(api: OpenMetadataApi, dataset: DatasetNode, write: Write): Promise<Entity> {
  const listed = await findListedTable(api, dataset, write.settings);
  if (listed) return listed;
  const bucket = bucketDraft(dataset);
  if (bucket) await createIfAbsent(api, bucket);
  // A topic's writer sees only bytes, where its readers see fields.
  const isWhole = writtenDatasets(write).includes(dataset) && dataset.columns.length > 0 && dataset.kind !== "topic";
  return register(api, datasetDraft(dataset, write), { at: endOf(write), isWhole });
}

function statusOf(write: Write): object {
  const { state, run, id, startedAt, outputs, error } = write.jobRun;
  const executionStatus = state === "failed" ? "Failed" : "Successful";
  const times = { startTime: Date.parse(startedAt), endTime: endOf(write) };
  return {
    timestamp: times.endTime,
    executionStatus,
    executionId: run ?? id,
    taskStatus: outputs.map((output) => ({ name: legalName(output), executionStatus, ...times })),
    ...(error && { error: { errorMessage: error } }),
  };
}
