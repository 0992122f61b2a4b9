import { isDeepStrictEqual } from "node:util";
import fastify, { type FastifyError, type FastifyInstance, type HTTPMethods } from "fastify";
import { messageOf } from "../../../base/errors.js";
import { RegistryRefusal } from "../client.js";
import { GLOBAL, Registry } from "./registry.js";
import { candidateIn, checkSubject, configIn } from "./requests.js";
import { SchemaThread } from "./schema-thread.js";
import type { StoredVersion, Transact } from "./store.js";

const MAX_BODY_BYTES = 2 ** 20;
const CONTENT_TYPE = "application/vnd.schemaregistry.v1+json";

interface Call {
  registry: Registry;
  subject: string;
  version: string;
  id: string;
  body: unknown;
  query: Record<string, string | undefined>;
  /** True if the query says so. */
  flag(name: string): boolean;
}

const ROUTES: Record<string, (call: Call) => Promise<unknown>> = {
  "GET /": async () => ({}),
  "GET /contexts": async () => ["."],
  "GET /mode/:subject?": async () => ({ mode: "READWRITE" }),
  "PUT /mode/:subject?": async ({ body }) => {
    if (isDeepStrictEqual(body, { mode: "READWRITE" })) return body;
    throw new RegistryRefusal(42204, "Invalid mode. The lab's registry has only READWRITE.");
  },

  "GET /schemas/types": async () => ["AVRO"],
  "GET /schemas": async (call) => {
    const all = shown(await call.registry.store.versionsUnder(String(call.query.subjectPrefix ?? "")), call);
    const isLatest = ({ subject }: StoredVersion, index: number) => all[index + 1]?.subject !== subject;
    return page(call.flag("latestOnly") ? all.filter(isLatest) : all, call).map(versionBody);
  },
  "GET /schemas/ids/:id": async (call) => schemaBody(await withId(call)),
  "GET /schemas/ids/:id/schema": async (call) => (await withId(call)).schema,
  "GET /schemas/guids/:id": async (call) => schemaBody(await formatted(await call.registry.withGuid(call.id), call)),
  "GET /schemas/guids/:id/ids": async ({ registry, id }) => [{ context: ".", id: (await registry.withGuid(id)).id }],
  "GET /schemas/ids/:id/subjects": async (call) =>
    page([...new Set(shown(await call.registry.withId(call.id), call).map(({ subject }) => subject))], call),
  "GET /schemas/ids/:id/versions": async (call) =>
    page(shown(await call.registry.withId(call.id), call), call).map(({ subject, version }) => ({ subject, version })),

  "GET /subjects": async (call) => {
    const prefix = String(call.query.subjectPrefix ?? "").replace(/^:\*:/, "");
    const names = shown(await call.registry.store.subjects(), call).map(({ subject }) => subject);
    return page(
      names.filter((name) => name.startsWith(prefix)),
      call,
    );
  },
  "POST /subjects/:subject": async (call) => {
    const found = await call.registry.lookUp(call.subject, candidateIn(call.body), call.flag("deleted"));
    return versionBody(await formatted(found, call));
  },
  "DELETE /subjects/:subject": ({ registry, subject, flag }) => registry.deleteSubject(subject, flag("permanent")),
  "GET /subjects/:subject/versions": async (call) => {
    const versions = await call.registry.versions(call.subject, call.flag("deleted") || call.flag("deletedOnly"));
    return page(shown(versions, call), call).map(({ version }) => version);
  },
  "POST /subjects/:subject/versions": async (call) =>
    versionBody(await formatted(await call.registry.register(call.subject, candidateIn(call.body)), call)),
  "GET /subjects/:subject/versions/:version": async (call) => versionBody(await formatted(await versionOf(call), call)),
  "GET /subjects/:subject/versions/:version/schema": async (call) =>
    (await formatted(await versionOf(call), call)).schema,
  "GET /subjects/:subject/versions/:version/referencedby": async (call) => {
    const referring = shown(await call.registry.store.versionsReferringTo(await versionOf(call)), call);
    return page([...new Set(referring.map(({ id }) => id))], call);
  },
  "DELETE /subjects/:subject/versions/:version": ({ registry, subject, version, flag }) =>
    registry.deleteVersion(subject, version, flag("permanent")),

  "POST /compatibility/subjects/:subject/versions/:version?": async ({ registry, subject, version, body, flag }) => {
    const messages = await registry.test(subject, candidateIn(body), version || undefined).catch((error: unknown) => {
      const isInvalid = error instanceof RegistryRefusal && error.errorCode === 42201;
      if (isInvalid && flag("verbose")) return [error.message];
      throw error;
    });
    return { is_compatible: messages.length === 0, ...(flag("verbose") && { messages }) };
  },

  "GET /config/:subject?": async (call) => {
    if (!call.flag("defaultToGlobal")) await requireOwnConfig(call);
    return configBody(call);
  },
  "PUT /config/:subject?": async ({ registry, subject, body }) => {
    const changes = configIn(body);
    await registry.store.setConfig(subject, { ...(await registry.store.configOf(subject)), ...changes });
    return changes;
  },
  "DELETE /config/:subject?": async (call) => {
    await requireOwnConfig(call, 40401);
    const before = await configBody(call);
    await call.registry.store.setConfig(call.subject, undefined);
    return before;
  },
};

/** Confluent's REST API. Like Confluent's own it asks for no login, so it keeps web pages out. */
export function registryApi(transact: Transact, ownNames: string[]): FastifyInstance {
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true, maxParamLength: 8192 },
  });
  const thread = new SchemaThread();
  app.addHook("onClose", async () => thread.close());
  // Clients use several content types, and some send one without a body.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "string" }, async (_: unknown, text: string) => bodyIn(text));
  app.addHook("onRequest", async ({ headers, hostname }, reply) => {
    reply.type(CONTENT_TYPE);
    // A job may use any alias. A browser with another name is a page that has pointed its own name at this machine.
    const isOwnName = ["localhost", "127.0.0.1", "[::1]", ...ownNames].includes(hostname);
    if (headers.origin !== undefined || (headers["user-agent"]?.startsWith("Mozilla/") && !isOwnName)) {
      throw new RegistryRefusal(403, "The lab's registry does not answer web pages.");
    }
  });
  app.setNotFoundHandler(async () => {
    throw new RegistryRefusal(404, "HTTP 404 Not Found");
  });
  app.setErrorHandler((error: FastifyError, _, reply) => {
    const { status, errorCode, message } = asRefusal(error);
    return reply
      .code(status)
      .type(CONTENT_TYPE)
      .send(JSON.stringify({ error_code: errorCode, message }));
  });
  for (const [route, answer] of Object.entries(ROUTES)) {
    const [method, url] = route.split(" ") as [HTTPMethods, string];
    app.route<{ Params: Record<string, string | undefined>; Querystring: Call["query"] }>({
      method,
      url,
      async handler({ params: { subject = GLOBAL, version = "", id = "" }, query, body }) {
        if (subject !== GLOBAL || url.includes("subjects/")) checkSubject(subject);
        const flag = (name: string) => String(query[name]).toLowerCase() === "true";
        const call = { subject, version, id, query, body, flag };
        const result = await transact(method !== "GET", (store) =>
          answer({ ...call, registry: new Registry(store, thread) }),
        );
        // A schema alone is JSON text already.
        return typeof result === "string" ? result : JSON.stringify(result);
      },
    });
  }
  return app;
}

function bodyIn(text: string): unknown {
  try {
    return text === "" ? undefined : JSON.parse(text);
  } catch (error) {
    throw new RegistryRefusal(400, `The body is not JSON: ${messageOf(error)}`);
  }
}

function asRefusal(error: FastifyError): RegistryRefusal {
  if (error instanceof RegistryRefusal) return error;
  if (error.statusCode === 413) {
    return new RegistryRefusal(42209, `The schema is too large: a request may have ${MAX_BODY_BYTES / 2 ** 20} MiB.`);
  }
  if (error.statusCode) return new RegistryRefusal(error.statusCode, error.message);
  return new RegistryRefusal(50001, `Error in the backend data store: ${messageOf(error)}`);
}

const versionOf = ({ registry, subject, version, flag }: Call) => registry.version(subject, version, flag("deleted"));

const withId = async (call: Call) => formatted((await call.registry.withId(call.id))[0], call);

async function formatted(stored: StoredVersion, { registry, query }: Call): Promise<StoredVersion> {
  return query.format === "resolved" ? registry.resolved(stored) : stored;
}

async function configBody({ registry, subject }: Call) {
  const { compatibility, normalize } = await registry.config(subject);
  return { normalize, compatibilityLevel: compatibility };
}

async function requireOwnConfig({ registry, subject }: Call, errorCode = 40408): Promise<void> {
  if (subject === GLOBAL || (await registry.store.configOf(subject))) return;
  throw new RegistryRefusal(errorCode, `Subject '${subject}' does not have subject-level compatibility configured`);
}

function shown<T extends { deleted: boolean }>(all: T[], { flag }: Call): T[] {
  return all.filter(({ deleted }) => (flag("deletedOnly") ? deleted : !deleted || flag("deleted")));
}

function page<T>(all: T[], { query }: Call): T[] {
  const rest = all.slice(Math.max(0, Number(query.offset) || 0));
  return Number(query.limit) >= 0 ? rest.slice(0, Number(query.limit)) : rest;
}

function schemaBody({ guid, schema, references }: StoredVersion) {
  return { guid, ...(references.length > 0 && { references }), schema };
}

function versionBody(stored: StoredVersion) {
  return { subject: stored.subject, version: stored.version, id: stored.id, ...schemaBody(stored) };
}
