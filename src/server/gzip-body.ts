import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { hasErrorCode, messageOf, UsageError } from "../base/errors.js";
import { LIMITS } from "../lineage/limits.js";

const LIMIT = `${LIMITS.requestBytes / 2 ** 20} MiB`;

/** Makes a plugin's routes `read` every body, plain or gzipped, within one limit before and after unpacking. */
export function acceptGzip(app: FastifyInstance, read: (bytes: Buffer) => unknown = parseJson): void {
  app.addHook("onError", async (_request, _reply, error) => {
    if (hasErrorCode(error, "FST_ERR_CTP_BODY_TOO_LARGE")) error.message = `The body is larger than ${LIMIT}.`;
  });
  app.removeAllContentTypeParsers();
  const options = { parseAs: "buffer", bodyLimit: LIMITS.requestBytes } as const;
  app.addContentTypeParser("*", options, async (request: FastifyRequest, body: Buffer) => {
    return read(await unpack(body, request.headers["content-encoding"]?.toLowerCase() ?? "identity"));
  });
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (cause) {
    throw new UsageError("not-json", `The body is not JSON in UTF-8: ${messageOf(cause)}`);
  }
}

async function unpack(body: Buffer, encoding: string): Promise<Buffer> {
  if (encoding === "identity") return body;
  if (encoding !== "gzip") throw refusal(415, "content-encoding", "The only Content-Encoding taken is gzip.");
  try {
    return await promisify(gunzip)(body, { maxOutputLength: LIMITS.requestBytes });
  } catch (cause) {
    throw hasErrorCode(cause, "ERR_BUFFER_TOO_LARGE")
      ? refusal(413, "body-too-large", `The body unpacks to more than ${LIMIT}.`)
      : new UsageError("not-gzip", `The body is not gzip: ${messageOf(cause)}`);
  }
}

function refusal(statusCode: number, code: string, message: string): Error {
  return Object.assign(new Error(message), { statusCode, code });
}
