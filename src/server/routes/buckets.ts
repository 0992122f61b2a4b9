import { randomUUID } from "node:crypto";
import type { FastifyInstance } from "fastify";
import { UsageError } from "../../base/errors.js";
import { s3Client } from "../../lab/clients.js";
import type { S3Endpoint } from "../../lab/endpoints.js";
import { isMissingInS3, listObjects } from "../../services/s3/buckets.js";
import type { ServerContext } from "../context.js";
import { textQuery } from "../query-schema.js";

interface Place {
  bucket: string;
  key: string;
}

const ENTRIES = 5000;
const TICKET_MS = 60_000;

export default async function (app: FastifyInstance, { lab, whenReady }: ServerContext): Promise<void> {
  const { s3 } = lab.endpoints;
  app.addHook("preHandler", async (_request, reply) => {
    reply.header("cache-control", "no-store");
    await whenReady;
  });

  app.get("/api/v1/buckets", async () => (await s3Client(s3).listBuckets()).map(({ name }) => name));

  app.get<{ Querystring: { bucket: string; prefix?: string } }>(
    "/api/v1/objects",
    textQuery(["bucket"], ["prefix"]),
    async ({ query: { bucket, prefix = "" } }) => {
      const found = await orMissing({ bucket, key: prefix }, listObjects(s3, bucket, prefix, { limit: ENTRIES + 1 }));
      const exists = found.length > 0 || prefix === "" || (await isListedFolder(s3, bucket, prefix));
      return { entries: found.slice(0, ENTRIES), truncated: found.length > ENTRIES, exists };
    },
  );

  // A browser cannot send a header with a download, so the token buys an address that works once.
  const tickets = new Map<string, Place & { size: number }>();
  app.post<{ Querystring: Place }>("/api/v1/downloads", textQuery(["bucket", "key"]), async ({ query }) => {
    const { size } = await orMissing(query, s3Client(s3).statObject(query.bucket, query.key));
    const ticket = randomUUID();
    tickets.set(ticket, { bucket: query.bucket, key: query.key, size });
    setTimeout(() => tickets.delete(ticket), TICKET_MS).unref();
    return { url: `/api/v1/downloads/${ticket}` };
  });

  app.get<{ Params: { ticket: string } }>(
    "/api/v1/downloads/:ticket",
    { config: { open: true }, exposeHeadRoute: false },
    async ({ params }, reply) => {
      const object = tickets.get(params.ticket);
      tickets.delete(params.ticket);
      if (!object)
        return reply
          .code(404)
          .send({ code: "no-such-download", message: "This download link was already used, or has expired." });
      const content = await orMissing(object, s3Client(s3).getObject(object.bucket, object.key));
      return reply.headers({ ...attachment(object.key), "content-length": object.size }).send(content);
    },
  );
}

/** SeaweedFS keeps empty folders, which show only in the listing above them. */
async function isListedFolder(s3: S3Endpoint, bucket: string, folder: string): Promise<boolean> {
  const near = await listObjects(s3, bucket, folder.replace(/\/$/, ""), { limit: ENTRIES });
  return near.some((entry) => "prefix" in entry && entry.prefix === folder);
}

/** Whatever an object holds, it never becomes a page of the lab's origin. */
function attachment(key: string): Record<string, string> {
  const name = Buffer.from(key.slice(key.lastIndexOf("/") + 1)).toString("hex");
  return {
    "content-type": "application/octet-stream",
    "content-disposition": `attachment; filename*=UTF-8''${name.replace(/../g, "%$&")}`,
    "content-security-policy": "sandbox; default-src 'none'",
  };
}

function orMissing<T>({ bucket, key }: Place, request: Promise<T>): Promise<T> {
  return request.catch((error: unknown) => {
    const isBadName = error instanceof Error && /^Invalid(Bucket|Object)Name/.test(error.name);
    if (!isBadName && !isMissingInS3(error)) throw error;
    throw new UsageError("no-such-object", `There is nothing at s3://${bucket}/${key}.`);
  });
}
