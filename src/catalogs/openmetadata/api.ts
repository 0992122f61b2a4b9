import type { Draft, Entity, EntityBody, EntityType } from "./entity.js";

export interface ColumnLineage {
  fromColumns?: string[];
  toColumn?: string;
  function?: string;
}

export interface LineageDetails {
  description?: string;
  columnsLineage?: ColumnLineage[];
  sqlQuery?: string;
  source?: string;
  pipeline?: EntityReference;
}

export interface EntityReference {
  id: string;
  type: string;
}

export interface LineageEdge {
  fromEntity: EntityReference;
  toEntity: EntityReference;
  lineageDetails: LineageDetails;
}

export interface PipelineStatus {
  executionId: string;
  error?: { errorMessage: string };
  [other: string]: unknown;
}

/** What publishing needs of a server. An export gets it from a recorder. */
export interface OpenMetadataApi {
  /** A soft-deleted one too. */
  find(entity: Draft): Promise<Entity | undefined>;
  /** `filter` names the parent: `{ service: "warehouse" }`. */
  list(type: EntityType, filter: Record<string, string>): Promise<Entity[]>;
  /** Only for what is not there: this is a PUT, which erases all that it leaves out. */
  create(entity: Draft, body: EntityBody): Promise<Entity>;
  /** Sends only what differs between the two. */
  update(held: Entity, changed: Entity): Promise<void>;
  restore(entity: Entity): Promise<void>;
  findEdge(from: Entity, to: Entity): Promise<LineageDetails | undefined>;
  putEdge(edge: LineageEdge): Promise<void>;
  putStatus(pipeline: Entity, status: PipelineStatus): Promise<void>;
}

export const API = "/api/v1";

export function statusPath({ fullyQualifiedName }: Entity): string {
  return `${API}/pipelines/${encodeURIComponent(fullyQualifiedName)}/status`;
}

export function referenceTo({ id, type }: Entity): EntityReference {
  return { id, type };
}
