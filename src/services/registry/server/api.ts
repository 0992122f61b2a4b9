import { isDeepStrictEqual } from "node:util";
import fastify, { type FastifyError, type FastifyInstance, type HTTPMethods } from "fastify";
import { messageOf } from "../../../base/errors.js";
import { RegistryRefusal } from "../client.js";
import { GLOBAL, Registry } from "./registry.js";
import { candidateIn, checkSubject, levelIn } from "./requests.js";
import type { StoredSchema, StoredVersion, Transact } from "./store.js";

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
  "GET /schemas/ids/:id": async ({ registry, id }) => schemaBody((await registry.withId(id))[0]),
  "GET /schemas/ids/:id/schema": async ({ registry, id }) => (await registry.withId(id))[0].schema,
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
  "POST /subjects/:subject": async ({ registry, subject, body, flag }) =>
    versionBody(await registry.lookUp(subject, candidateIn(body), flag("deleted"))),
  "DELETE /subjects/:subject": ({ registry, subject, flag }) => registry.deleteSubject(subject, flag("permanent")),
  "GET /subjects/:subject/versions": async (call) => {
    const versions = await call.registry.versions(call.subject, call.flag("deleted") || call.flag("deletedOnly"));
    return page(shown(versions, call), call).map(({ version }) => version);
  },
  "POST /subjects/:subject/versions": async ({ registry, subject, body }) =>
    versionBody(await registry.register(subject, candidateIn(body))),
  "GET /subjects/:subject/versions/:version": async (call) => versionBody(await versionOf(call)),
  "GET /subjects/:subject/versions/:version/schema": async (call) => (await versionOf(call)).schema,
  "GET /subjects/:subject/versions/:version/referencedby": async (call) => {
    const referring = shown(await call.registry.store.versionsReferringTo(await versionOf(call)), call);
    return page([...new Set(referring.map(({ id }) => id))], call);
  },
  "DELETE /subjects/:subject/versions/:version": ({ registry, subject, version, flag }) =>
    registry.deleteVersion(subject, version, flag("permanent")),

  "POST /compatibility/subjects/:subject/versions/:version?": async ({ registry, subject, version, body, flag }) => {
    const messages = await registry.test(subject, candidateIn(body), version || undefined);
    return { is_compatible: messages.length === 0, ...(flag("verbose") && { messages }) };
  },

  "GET /config/:subject?": async (call) => {
    if (!call.flag("defaultToGlobal")) await requireOwnLevel(call);
    return { compatibilityLevel: await call.registry.level(call.subject) };
  },
  "PUT /config/:subject?": async ({ registry, subject, body }) => {
    const compatibility = levelIn(body);
    await registry.store.setLevel(subject, compatibility);
    return { compatibility };
  },
  "DELETE /config/:subject?": async (call) => {
    await requireOwnLevel(call, 40401);
    const compatibilityLevel = await call.registry.level(call.subject);
    await call.registry.store.setLevel(call.subject, undefined);
    return { compatibilityLevel };
  },
};

/** Confluent's REST API. Like Confluent's own it asks for no login, so it keeps web pages out. */
export function registryApi(transact: Transact, ownNames: string[]): FastifyInstance {
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, ignoreDuplicateSlashes: true, maxParamLength: 8192 },
  });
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
        const result = await transact(method !== "GET", (store) => answer({ ...call, registry: new Registry(store) }));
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

async function requireOwnLevel({ registry, subject }: Call, errorCode = 40408): Promise<void> {
  if (subject === GLOBAL || (await registry.store.levelOf(subject))) return;
  throw new RegistryRefusal(errorCode, `Subject '${subject}' does not have subject-level compatibility configured`);
}

function shown<T extends { deleted: boolean }>(all: T[], { flag }: Call): T[] {
  return all.filter(({ deleted }) => (flag("deletedOnly") ? deleted : !deleted || flag("deleted")));
}

function page<T>(all: T[], { query }: Call): T[] {
  const rest = all.slice(Math.max(0, Number(query.offset) || 0));
  return Number(query.limit) >= 0 ? rest.slice(0, Number(query.limit)) : rest;
}

function schemaBody({ schema, references }: StoredSchema) {
  return { ...(references.length > 0 && { references }), schema };
}

function versionBody(stored: StoredVersion) {
  return { subject: stored.subject, version: stored.version, id: stored.id, ...schemaBody(stored) };
}
