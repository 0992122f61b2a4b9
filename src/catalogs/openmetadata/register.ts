import { isDeepStrictEqual } from "node:util";
import { type OpenMetadataApi, referenceTo } from "./api.js";
import { type Draft, type Entity, type EntityBody, fieldsOf, withFields } from "./entity.js";
import { extendFields, haveSameShape, replaceFields } from "./fields.js";

export interface Observation {
  /** When the job saw the entity so, in milliseconds. */
  at: number;
  /** The draft has every field, so those that it lacks are gone. */
  isWhole: boolean;
}

/** A PUT without these would erase them. */
const WRITTEN_BY_PEOPLE = ["description", "displayName", "owners", "tags", "extension", "sourceUrl", "partitions"];
/** Beside the fields, a change of these is worth a new version. */
const COMPARED = ["description", "sourceUrl", "schemaDefinition", "tableType"];
const STAMP = /^lakelab-(\d+)$/;

/** Creates the entity, or updates it where it differs. An entity that does not differ keeps its version. */
export async function register(api: OpenMetadataApi, wanted: Draft, observation: Observation): Promise<Entity> {
  const held = await api.find(wanted);
  const sourceHash = `lakelab-${observation.at}`;
  if (!held) return put(api, wanted, { ...wanted.body, sourceHash });
  // When history is sent again, an old schema must not undo a newer one.
  const isOutdated = observation.at < Number(STAMP.exec(held.sourceHash ?? "")?.[1] ?? 0);
  if (isOutdated && wanted.type !== "pipeline") return held;

  const merge = observation.isWhole ? replaceFields : extendFields;
  const fields = merge(fieldsOf(held), fieldsOf(wanted.body));
  const byPeople = Object.fromEntries(WRITTEN_BY_PEOPLE.flatMap((key) => (held[key] ? [[key, held[key]]] : [])));
  const body: EntityBody = { ...wanted.body, ...byPeople, sourceUrl: wanted.body.sourceUrl ?? held.sourceUrl };
  const differs = (key: string) => body[key] !== undefined && !isDeepStrictEqual(body[key], held[key]);
  const hasMoved = observation.isWhole && differs("mlStore");
  if (haveSameShape(fields, fieldsOf(held)) && !COMPARED.some(differs) && !hasMoved) return held;
  return put(api, wanted, withFields(wanted.type, { ...body, sourceHash }, fields));
}

/** Never changes what is there: a PUT would strip a service that someone else set up of its connection. */
export async function createIfAbsent(api: OpenMetadataApi, wanted: Draft): Promise<Entity> {
  return (await api.find(wanted)) ?? put(api, wanted, wanted.body);
}

async function put(api: OpenMetadataApi, wanted: Draft, body: EntityBody): Promise<Entity> {
  const parent = wanted.parent && (await createIfAbsent(api, wanted.parent));
  return api.put(wanted, parent?.type === "container" ? { ...body, parent: referenceTo(parent) } : body);
}
