import { v5 as uuidFrom } from "uuid";
import { API, type LineageDetails, type LineageEdge, type OpenMetadataApi, statusPath } from "./api.js";
import { COLLECTIONS, type Draft, type Entity, type EntityBody } from "./entity.js";

export interface RecordedRequest {
  method: "PUT";
  path: string;
  body: object;
}

const ENTITY_IDS = uuidFrom("lakelab:openmetadata-entities", uuidFrom.URL);

/** Notes the requests that an empty server would be sent. Ids are derived from names. */
export class Recorder implements OpenMetadataApi {
  readonly requests = new Set<RecordedRequest>();
  private readonly entities = new Map<string, Entity>();
  private readonly creations = new Map<string, RecordedRequest>();
  private readonly edges = new Map<string, { details: LineageDetails; request: RecordedRequest }>();

  async find(entity: Draft): Promise<Entity | undefined> {
    return this.entities.get(derivedId(entity));
  }

  async list(): Promise<Entity[]> {
    return [];
  }

  async create(entity: Draft, body: EntityBody): Promise<Entity> {
    this.creations.set(derivedId(entity), this.record(`${API}/${COLLECTIONS[entity.type]}`, body));
    const held = { ...body, id: derivedId(entity), type: entity.type, fullyQualifiedName: entity.fullyQualifiedName };
    this.entities.set(held.id, held);
    return held;
  }

  /** A patch needs the server's own id, so the entity is created as it ends up. */
  async update(_held: Entity, changed: Entity): Promise<void> {
    const { id, type: _type, fullyQualifiedName: _name, ...body } = changed;
    Object.assign(this.creations.get(id) ?? {}, { body });
    this.entities.set(id, changed);
  }

  /** An empty server has deleted nothing. */
  async restore(): Promise<void> {}

  async findEdge(from: Entity, to: Entity): Promise<LineageDetails | undefined> {
    return this.edges.get(from.id + to.id)?.details;
  }

  /** A later request for the same edge holds all that an earlier one did. */
  async putEdge(edge: LineageEdge): Promise<void> {
    const pair = edge.fromEntity.id + edge.toEntity.id;
    const earlier = this.edges.get(pair);
    if (earlier) this.requests.delete(earlier.request);
    this.edges.set(pair, { details: edge.lineageDetails, request: this.record(`${API}/lineage`, { edge }) });
  }

  async putStatus(pipeline: Entity, status: object): Promise<void> {
    this.record(statusPath(pipeline), status);
  }

  private record(path: string, body: object): RecordedRequest {
    const request = { method: "PUT", path, body } as const;
    this.requests.add(request);
    return request;
  }
}

export function derivedId({ type, fullyQualifiedName }: Draft): string {
  return uuidFrom(`${type} ${fullyQualifiedName}`, ENTITY_IDS);
}
