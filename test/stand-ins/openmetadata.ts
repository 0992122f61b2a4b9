import { randomUUID } from "node:crypto";
import { openMetadataProblem } from "./contracts.js";
import {
  applyPatch,
  checkColumns,
  childrenOf,
  escapeHtml,
  lostColumns,
  nameFields,
  nextVersion,
  quoteName,
} from "./openmetadata-rules.js";
import { type Json, refuse, type SeenRequest, StandIn } from "./stand-in.js";

/** Per collection: the entities' type, the key that names their parent, and the parent's type. */
const COLLECTIONS: Record<string, [string, string?, string?]> = {
  "services/databaseServices": ["databaseService"],
  "services/messagingServices": ["messagingService"],
  "services/storageServices": ["storageService"],
  "services/mlmodelServices": ["mlmodelService"],
  "services/pipelineServices": ["pipelineService"],
  databases: ["database", "service", "databaseService"],
  databaseSchemas: ["databaseSchema", "database", "database"],
  tables: ["table", "databaseSchema", "databaseSchema"],
  topics: ["topic", "service", "messagingService"],
  containers: ["container", "service", "storageService"],
  mlmodels: ["mlmodel", "service", "mlmodelService"],
  pipelines: ["pipeline", "service", "pipelineService"],
};

/** Small, so that clients have to turn pages. */
const PAGE_SIZE = 2;

/** A stand-in for OpenMetadata's server, written from its sources and from recordings of a fork. A PUT replaces. */
export class OpenMetadataStandIn extends StandIn {
  readonly login = { email: "admin@open-metadata.org", password: "stand-in-password" };
  readonly tokens = new Set(["stand-in-bot-token"]);
  /** By `type fullyQualifiedName`. */
  readonly entities = new Map<string, Json>();
  readonly edges = new Map<string, Json>();
  readonly statuses = new Map<string, Json>();
  /** Stands for any reason that the server may have to drop a mapping without a word. */
  dropsColumn: (fullyQualifiedName: string) => boolean = () => false;
  newId: (entity: Json) => string = () => randomUUID();

  /** As 1.6, which refuses a status with keys that it does not know. */
  isOld = false;
  /** Three lock the account. */
  failedLogins = 0;
  /** An edge is stored once this has resolved, whether or not the client still waits. */
  edgeDelay: () => Promise<unknown> = async () => {};

  constructor() {
    super();
    const { app } = this;
    app.addHook("preHandler", async ({ url, headers }) => {
      const isOpen = /\/(users\/login|system\/version)$/.test(url);
      const token = headers.authorization?.replace(/^Bearer /, "") ?? "";
      if (!isOpen && !this.tokens.has(token)) refuse(401, `Not Authorized! Invalid token ${token}`);
    });
    app.get("/api/v1/system/version", async () => ({ version: "stand-in" }));
    app.post("/api/v1/users/login", async ({ body }: Json) => this.logIn(body));
    for (const [collection, [type]] of Object.entries(COLLECTIONS)) {
      app.put(`/api/v1/${collection}`, async ({ body }, reply) => {
        const known = this.entities.size;
        const entity = this.put(collection, body);
        return reply.code(this.entities.size > known ? 201 : 200).send(entity);
      });
      app.get(`/api/v1/${collection}`, async ({ query }) => this.list(collection, query));
      app.get(`/api/v1/${collection}/name/:name`, async ({ params, query }: Json) => {
        const entity = this.entity(type, params.name);
        return entity.deleted && query.include !== "all" ? refuse(404, `${type} instance not found`) : entity;
      });
      app.put(`/api/v1/${collection}/restore`, async ({ body }: Json) => {
        const entity = this.byReference({ id: body.id, type });
        return entity.deleted ? this.setDeleted(entity, false) : refuse(404, `${type} is not deleted`);
      });
      app.patch(`/api/v1/${collection}/:id`, async ({ params, body, headers }: Json) => {
        if (headers["content-type"] !== "application/json-patch+json") refuse(415, "Unsupported Media Type");
        const before = this.byReference({ id: params.id, type });
        return this.store(type, before.deleted ? refuse(404, `${type} is deleted`) : applyPatch(before, body));
      });
    }
    app.put("/api/v1/pipelines/:name/status", async ({ params, body }: Json) => this.putStatus(params.name, body));
    app.put("/api/v1/lineage", async ({ body }: Json, reply) => {
      await this.edgeDelay();
      return reply.send(this.putEdge(body.edge));
    });
    app.get("/api/v1/lineage/getLineageEdge/:from/:to", async ({ params }: Json) => ({
      edge: this.edges.get(`${params.from} ${params.to}`) ?? refuse(404, "Lineage edge not found"),
    }));
  }

  entity(type: string, name: string): Json {
    return this.entities.get(`${type} ${name}`) ?? refuse(404, `${type} instance for ${name} not found`);
  }

  edge(from: Json, to: Json): Json {
    return this.edges.get(`${from.id} ${to.id}`);
  }

  put(collection: string, body: Json): Json {
    const [type, parentKey, parentType] = COLLECTIONS[collection]!;
    const owner = parentKey && this.entity(parentType!, body[parentKey]);
    const parent = body.parent ? this.byReference(body.parent) : owner;
    const fullyQualifiedName = [parent?.fullyQualifiedName, quoteName(body.name)].filter(Boolean).join(".");
    const entity = {
      ...(type === "mlmodel" && { algorithm: "mlmodel" }),
      ...structuredClone(body),
      fullyQualifiedName,
    };
    if (body.description) entity.description = escapeHtml(body.description);
    if (body.owners) entity.owners = body.owners.map(({ inherited, ...owner }: Json) => owner);
    return this.store(type, entity);
  }

  /** A soft delete, or its undoing, of an entity and all that is in it. */
  setDeleted(entity: Json, deleted: boolean): Json {
    for (const each of this.entities.values()) {
      if (`${each.fullyQualifiedName}.`.startsWith(`${entity.fullyQualifiedName}.`)) each.deleted = deleted;
    }
    return entity;
  }

  private store(type: string, entity: Json): Json {
    const { fullyQualifiedName } = entity;
    checkColumns(entity.columns ?? entity.dataModel?.columns);
    nameFields([...childrenOf(entity), ...(entity.tasks ?? [])], fullyQualifiedName);
    const before = this.entities.get(`${type} ${fullyQualifiedName}`);
    const id = before?.id ?? this.newId({ type, fullyQualifiedName });
    Object.assign(entity, { id, version: before ? nextVersion(before, entity) : 0.1 });
    this.entities.set(`${type} ${fullyQualifiedName}`, entity);
    if (before && type === "table") this.dropMappings(lostColumns(before, entity));
    return entity;
  }

  private dropMappings(columns: Json[]): void {
    const lost = new Set(columns.map(({ fullyQualifiedName }) => fullyQualifiedName));
    for (const edge of this.edges.values()) {
      edge.columnsLineage = edge.columnsLineage
        .map((mapping: Json) => ({
          ...mapping,
          fromColumns: mapping.fromColumns.filter((name: string) => !lost.has(name)),
        }))
        .filter(({ fromColumns, toColumn }: Json) => fromColumns.length > 0 && !lost.has(toColumn));
    }
  }

  protected schemaProblem({ method, path, body }: SeenRequest) {
    return method === "PATCH" ? undefined : openMetadataProblem(path, body);
  }

  private logIn({ email, password }: Json) {
    const plain = Buffer.from(password, "base64");
    if (plain.toString("base64") !== password) refuse(400, "Password needs to be encoded in Base-64.");
    if (this.failedLogins >= 3) refuse(401, "Failed Login Attempts Exceeded. Please try after some time.");
    if (email !== this.login.email || String(plain) !== this.login.password) {
      this.failedLogins++;
      refuse(401, "Invalid username or password");
    }
    const accessToken = randomUUID();
    this.tokens.add(accessToken);
    return { accessToken };
  }

  private list(collection: string, query: Json) {
    const [type, parentKey] = COLLECTIONS[collection]!;
    const all = [...this.entities]
      .filter(([key, entity]) => key.startsWith(`${type} `) && (!parentKey || entity[parentKey] === query[parentKey]))
      .map(([, { columns, ...entity }]) => (query.fields?.includes("columns") ? { ...entity, columns } : entity));
    const start = Number(query.after ?? 0);
    const end = start + PAGE_SIZE;
    return { data: all.slice(start, end), paging: { total: all.length, ...(end < all.length && { after: `${end}` }) } };
  }

  private putStatus(name: string, status: Json): Json {
    const pipeline = this.entity("pipeline", name);
    if (this.isOld && (status.executionId || status.error)) refuse(400, 'Unrecognized field "executionId"');
    for (const task of status.taskStatus ?? refuse(500, "NullPointerException")) {
      if (!pipeline.tasks?.some(({ name }: Json) => name === task.name)) refuse(400, `Invalid task name ${task.name}`);
    }
    this.statuses.set(`${name} ${status.timestamp}`, status);
    return pipeline;
  }

  private putEdge({ fromEntity, toEntity, lineageDetails }: Json): undefined {
    const { pipeline, columnsLineage = [] } = lineageDetails;
    if (pipeline && pipeline.type !== "pipeline") refuse(400, "An edge's pipeline must be a pipeline");
    if (pipeline) this.byReference(pipeline);
    const [sources, targets] = [fromEntity, toEntity].map((reference) => {
      const entity = this.byReference(reference);
      return nameFields(childrenOf(entity), entity.fullyQualifiedName).filter((name) => !this.dropsColumn(name));
    });
    const kept = columnsLineage
      .map((mapping: Json) => ({
        ...mapping,
        fromColumns: mapping.fromColumns.filter((name: string) => sources!.includes(name)),
      }))
      .filter(({ fromColumns, toColumn }: Json) => fromColumns.length > 0 && targets!.includes(toColumn));
    this.edges.set(`${fromEntity.id} ${toEntity.id}`, { ...lineageDetails, columnsLineage: kept });
  }

  private byReference({ id, type }: Json): Json {
    const found = [...this.entities].find(([key, entity]) => entity.id === id && key.startsWith(`${type} `));
    return found?.[1] ?? refuse(404, `${type} instance for ${id} not found`);
  }
}
