import { gunzipSync } from "node:zlib";
import Fastify, { type FastifyInstance } from "fastify";
import { hasSharedFolder } from "../support/shared-folder.js";

// biome-ignore lint/suspicious/noExplicitAny: a stand-in reads whatever JSON it is sent
export type Json = any;

export interface SeenRequest {
  method: string;
  path: string;
  headers: Record<string, unknown>;
  body: Json;
}

export function refuse(statusCode: number, message: string): never {
  throw Object.assign(new Error(message), { statusCode });
}

/** An HTTP server on loopback that notes its requests and can be made to misbehave. */
export abstract class StandIn {
  readonly requests: SeenRequest[] = [];
  url = "";
  /** A status to answer with, or "hang". Undefined lets the request through. */
  fault: (request: SeenRequest) => number | "hang" | undefined = () => undefined;
  protected readonly app: FastifyInstance = Fastify({
    forceCloseConnections: true,
    bodyLimit: 2 ** 26,
    routerOptions: { maxParamLength: 4096 },
  });

  constructor() {
    this.app.removeAllContentTypeParsers();
    this.app.addContentTypeParser("*", { parseAs: "buffer" }, (request, body: Buffer, done) => {
      done(null, JSON.parse(String(request.headers["content-encoding"] === "gzip" ? gunzipSync(body) : body)));
    });
    this.app.addHook("preHandler", async ({ method, url, headers, body }) => {
      const request = { method, path: url.replace(/\?.*/, ""), headers, body };
      this.requests.push(request);
      const fault = this.fault(request);
      if (fault === "hang") await new Promise(() => {});
      else if (fault) refuse(fault, "a fault of the stand-in");
      const problem = hasSharedFolder && body !== undefined && this.schemaProblem(request);
      if (problem) refuse(400, problem);
    });
  }

  /** Every body is held against the published schemas, where those are present. */
  protected abstract schemaProblem(request: SeenRequest): string | undefined;

  async start(): Promise<this> {
    this.url = await this.app.listen({ host: "127.0.0.1", port: 0 });
    return this;
  }

  async stop(): Promise<void> {
    await this.app.close();
  }
}
