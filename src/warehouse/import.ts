import type { Pool } from "pg";
import type { RunningLab } from "../lab/running-lab.js";
import { groupBy } from "../lineage/graph/grouping.js";
import type { Evidence } from "../lineage/model.js";
import { LineageStore } from "../lineage/store/store.js";
import type { Dialect } from "./dialect.js";
import { type EventContext, eventsByLabel } from "./events.js";
import { byLoss, saveInventory } from "./inventory.js";
import { checkServer, describePlace, placeOf } from "./place.js";
import { type Problem, type Survey, type SurveyRequest, surveyWarehouse } from "./survey.js";

export interface ImportOptions extends SurveyRequest {
  /** The warehouse's `host:port`, or any name that tells it from others. */
  server?: string;
  run?: EventContext["run"];
}

export interface WarehouseImport {
  warehouse: string;
  dialect: Dialect;
  /** How many of each type. */
  objects: Record<string, number>;
  loggedStatements: number;
  /** How many, by how they are known. */
  edges: Partial<Record<Evidence, number>>;
  /** Statements that may hide an edge. */
  unparsed: Problem[];
  /** Statements whose edges are all there, without some of their columns. */
  untraced: Problem[];
  notes: string[];
}

export async function importWarehouse(lab: RunningLab, database: Pool, options: ImportOptions) {
  checkServer(options.server);
  return storeSurvey(lab, database, await surveyWarehouse(lab.toolchain.python, options), options);
}

/** Replaces what earlier imports said about the same schemas of the same warehouse. */
async function storeSurvey(
  { endpoints }: RunningLab,
  database: Pool,
  survey: Survey,
  { server, run }: Pick<ImportOptions, "server" | "run">,
): Promise<WarehouseImport> {
  const place = placeOf(survey, server, new URL(endpoints.postgres.url).pathname.slice(1));
  const store = new LineageStore(database, endpoints);
  for (const [label, events] of eventsByLabel(survey, { place, eventTime: new Date().toISOString(), run })) {
    await store.add(events, { replacing: label });
  }
  const warehouse = describePlace(place);
  await saveInventory(database, warehouse, survey, run?.id);

  const edges = new Map(
    survey.loads.flatMap(({ job, target, inputs, knownBy }) =>
      inputs.map((input) => [JSON.stringify([input, target, job]), knownBy] as const),
    ),
  );
  const { dialect, loggedStatements, notes } = survey;
  const objects = tally(survey.objects.map(({ type }) => type));
  return {
    warehouse,
    dialect,
    objects,
    loggedStatements,
    edges: tally([...edges.values()]),
    ...byLoss(survey.problems),
    notes,
  };
}

function tally(words: string[]): Record<string, number> {
  return Object.fromEntries([...groupBy(words, (word) => word)].map(([word, { length }]) => [word, length]));
}
