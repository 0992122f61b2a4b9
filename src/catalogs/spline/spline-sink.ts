import { gzipSync } from "node:zlib";
import { PRODUCER_VERSIONS, producerMediaType, SPLINE_HEADERS } from "../../lineage/spline-agent/protocol.js";
import { HttpServer } from "../http-server.js";
import type { Catalog, EdgeQuery, Sink, Write } from "../sink.js";
import { executionsOf } from "./plan.js";
import { readSplineEdge } from "./read-edge.js";

const HINT = "spline.url must name Spline's REST server, the address above /producer and /consumer, and not its UI.";
const GZIP_FROM_CHARACTERS = 2048;

export const splineSink: Sink = {
  name: "spline",
  title: "Spline",
  catalogs({ spline }, _jobs, signal) {
    if (!spline) return [];
    const url = spline.url.replace(/\/producer\/?$/, "");
    return [new SplineCatalog(new HttpServer({ title: "Spline", url, hint: HINT, signal }))];
  },
  export: async (writes) => writes.flatMap(executionsOf),
};

interface Agreement {
  version: string;
  gzip: boolean;
}

class SplineCatalog implements Catalog {
  readonly url: string;
  private agreement: Agreement | undefined;
  /** Every micro-batch of a stream has the same plan. */
  private readonly sentPlans = new Set<string>();

  constructor(private readonly server: HttpServer) {
    this.url = server.url;
  }

  takes(): boolean {
    return true;
  }

  async check(): Promise<string> {
    return `Producer API ${(await this.handshake()).version}`;
  }

  async publish(write: Write): Promise<void> {
    for (const { plan, event } of executionsOf(write)) {
      if (!this.sentPlans.has(plan.id)) await this.post("execution-plans", plan);
      this.sentPlans.add(plan.id);
      await this.post("execution-events", [event]);
    }
  }

  readEdge(query: EdgeQuery) {
    return readSplineEdge(this.server, query);
  }

  private async handshake(): Promise<Agreement> {
    const { headers } = await this.server.send("HEAD", "/producer/status");
    const offered = headers.get(SPLINE_HEADERS.versions)?.split(/\s*,\s*/) ?? [];
    const version = PRODUCER_VERSIONS.findLast((known) => offered.includes(known));
    if (!version) {
      const theirs = offered.length > 0 ? `Producer API ${offered.join(", ")}` : "no Producer API version";
      throw this.server.unusable(`offers ${theirs}, and the lab speaks ${PRODUCER_VERSIONS.join(" and ")}`);
    }
    this.agreement = { version, gzip: /gzip/i.test(headers.get(SPLINE_HEADERS.encodings) ?? "") };
    return this.agreement;
  }

  private async post(resource: string, value: unknown): Promise<void> {
    const { version, gzip } = this.agreement ?? (await this.handshake());
    const json = JSON.stringify(value);
    const compress = gzip && json.length > GZIP_FROM_CHARACTERS;
    await this.server.send("POST", `/producer/${resource}`, {
      headers: { "content-type": producerMediaType(version), ...(compress && { "content-encoding": "gzip" }) },
      body: compress ? new Uint8Array(gzipSync(json)) : json,
    });
  }
}
