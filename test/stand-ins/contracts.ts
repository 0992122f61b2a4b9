import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";
import { sharedPath } from "../support/shared-folder.js";
import type { Json } from "./stand-in.js";

const ajv = new Ajv({
  strict: false,
  validateSchema: false,
  logger: false,
  code: { optimize: false },
  inlineRefs: false,
});
addFormats.default(ajv);
const loaded = new Set<string>();

/** What the published schema of an OpenMetadata request finds wrong with it. */
export function openMetadataProblem(path: string, body: Json) {
  return problem(`openmetadata/${openMetadataSchemaOf(path)}`, body);
}

export function splineProblem(version: string, schema: "ExecutionPlan" | "ExecutionEvent", body: Json) {
  return problem(`spline/producer.api.v${version}.json#/components/schemas/${schema}`, body);
}

export function composeProblem(file: Json) {
  return problem("compose/compose-spec.json", file);
}

function openMetadataSchemaOf(path: string): string {
  if (path.endsWith("/status")) return "entity/data/pipeline.json#/definitions/pipelineStatus";
  if (path.endsWith("/restore")) return "api/data/restoreEntity.json";
  if (path.endsWith("/users/login")) return "auth/loginRequest.json";
  if (path.endsWith("/lineage")) return "api/lineage/addLineage.json";
  const [, services, initial = "", rest] = /^\/api\/v1\/(services\/)?(\w)(\w+)s$/.exec(path) ?? [];
  return `api/${services ?? "data/"}create${initial.toUpperCase()}${rest}.json`.replace("Mlmodel", "MlModel");
}

function problem(reference: string, value: Json): string | undefined {
  const url = `${pathToFileURL(sharedPath("contracts"))}/${reference}`;
  load(new URL(url));
  const validate = ajv.getSchema(url)!;
  return validate(value) ? undefined : `${reference}: ${ajv.errorsText(validate.errors)}`;
}

/** Loads a schema's file, and those that it refers to. */
function load(url: URL): void {
  const file = url.href.replace(/#.*/, "");
  if (loaded.has(file)) return;
  loaded.add(file);
  // Ids do not always agree with the files' places, by which the schemas refer to each other.
  const { $id, $schema, ...schema } = JSON.parse(readFileSync(url, "utf8"), (key, value) => {
    if (key === "$ref" && typeof value === "string") load(new URL(value, url));
    // Spline's generator writes Scala's `Any` as a bare object. Its own agent sends text there, such as `appId`.
    if (file.includes("/spline/") && JSON.stringify(value) === '{"type":"object"}') return {};
    // A service's connection has a schema per product, which take seconds to compile. The lab sends none.
    return key === "connection" && file.includes("/api/services/") ? false : value;
  });
  ajv.addSchema(schema, file);
}
