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

/** What publishing needs of a server. An export gets it from a recorder. */
export interface OpenMetadataApi {
  find(entity: Draft): Promise<Entity | undefined>;
  /** `filter` names the parent: `{ service: "warehouse" }`. */
  list(type: EntityType, filter: Record<string, string>): Promise<Entity[]>;
  put(entity: Draft, body: EntityBody): Promise<Entity>;
  findEdge(from: Entity, to: Entity): Promise<LineageDetails | undefined>;
  putEdge(edge: LineageEdge): Promise<void>;
  putStatus(pipeline: Entity, status: object): Promise<void>;
}

export const API = "/api/v1";

export function statusPath({ fullyQualifiedName }: Entity): string {
  return `${API}/pipelines/${encodeURIComponent(fullyQualifiedName)}/status`;
}

export function referenceTo({ id, type }: Entity): EntityReference {
  return { id, type };
}
