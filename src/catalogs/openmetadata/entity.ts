import { createHash } from "node:crypto";

export const COLLECTIONS = {
  databaseService: "services/databaseServices",
  messagingService: "services/messagingServices",
  storageService: "services/storageServices",
  mlmodelService: "services/mlmodelServices",
  pipelineService: "services/pipelineServices",
  database: "databases",
  databaseSchema: "databaseSchemas",
  table: "tables",
  topic: "topics",
  container: "containers",
  mlmodel: "mlmodels",
  pipeline: "pipelines",
} as const;

export type EntityType = keyof typeof COLLECTIONS;

/** A table's column, a topic's field, a model's feature or a pipeline's task. */
export interface Field {
  name: string;
  dataType?: string;
  dataTypeDisplay?: string;
  children?: Field[];
  [other: string]: unknown;
}

/** The body of a request to create or update an entity. */
export interface EntityBody {
  name: string;
  columns?: Field[];
  messageSchema?: { schemaType?: string; schemaFields?: Field[] };
  dataModel?: { columns?: Field[] };
  mlFeatures?: Field[];
  tasks?: Field[];
  mlStore?: { storage?: string };
  tableConstraints?: { columns?: string[] }[];
  sourceHash?: string;
  [other: string]: unknown;
}

/** As the server holds it. */
export interface Entity extends EntityBody {
  type: EntityType;
  id: string;
  deleted?: boolean;
  fullyQualifiedName: string;
}

/** An entity as the lab would have it. */
export interface Draft {
  type: EntityType;
  fullyQualifiedName: string;
  body: EntityBody;
  parent?: Draft;
}

export function draft(type: EntityType, parent: Draft | undefined, name: string, rest: object = {}): Draft {
  const body = { name: legalName(name), ...rest };
  const fullyQualifiedName = parent ? qualify(parent.fullyQualifiedName, body.name) : quote(body.name);
  return { type, fullyQualifiedName, body, ...(parent && { parent }) };
}

export function fieldsOf(body: EntityBody): Field[] {
  return (
    body.columns ?? body.messageSchema?.schemaFields ?? body.dataModel?.columns ?? body.mlFeatures ?? body.tasks ?? []
  );
}

export function withFields<Body extends EntityBody>(type: EntityType, body: Body, fields: Field[]): Body {
  if (type === "table") return { ...body, columns: fields };
  if (type === "mlmodel") return { ...body, mlFeatures: fields };
  if (type === "pipeline") return { ...body, tasks: fields };
  if (fields.length === 0) return body;
  return type === "topic"
    ? { ...body, messageSchema: { schemaType: "Other", ...body.messageSchema, schemaFields: fields } }
    : { ...body, dataModel: { ...body.dataModel, columns: fields } };
}

export function qualify(parent: string, name: string): string {
  return `${parent}.${quote(name)}`;
}

export function quote(name: string): string {
  return name.includes(".") ? `"${name}"` : name;
}

/** A topic's fields have the lowest limit. */
const LONGEST_NAME = 128;

/** A name that has to change ends in a hash of the original, so that two names never become one. */
export function legalName(name: string): string {
  const legal = name.replace(/::|["<>|\p{Cc}\p{Zl}\p{Zp}]/gu, "_");
  if (legal === name && name !== "" && name.length <= LONGEST_NAME) return name;
  const hash = createHash("sha256").update(name).digest("hex").slice(0, 8);
  return `${legal.slice(0, LONGEST_NAME - hash.length - 1).replace(/\p{Cs}$/u, "")}_${hash}`;
}

/** An exact match goes before one in another letter case. */
export function findByName<Named extends { name: string }>(items: Named[], name: string): Named | undefined {
  return (
    items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === name.toLowerCase())
  );
}
