import { LabError } from "../../base/errors.js";
import type { OpenMetadataEndpoint } from "../../lab/endpoints.js";
import { HttpServer, type Reply } from "../http-server.js";
import type { PipelineStatus } from "./api.js";
import { API, type LineageDetails, type LineageEdge, type OpenMetadataApi, statusPath } from "./api.js";
import { COLLECTIONS, type Draft, type Entity, type EntityBody, type EntityType } from "./entity.js";
import { Login } from "./logins.js";
import { patchBetween } from "./patch.js";

export interface Access extends OpenMetadataEndpoint {
  /** Whose settings these are, for errors. */
  givenBy: "lab" | "job";
  /** Where refused logins are remembered. */
  refusalsFolder?: string;
}

const HINTS = {
  lab: {
    address: "openmetadata.url must name the OpenMetadata server, the address above /api.",
    login:
      "Set openmetadata.token (LAB_OPENMETADATA_TOKEN) to the JWT of a bot (Settings, Bots, ingestion-bot), or set openmetadata.email and openmetadata.password.",
  },
  job: {
    address: "The job's spark.openmetadata.transport.hostPort must name the OpenMetadata server.",
    login:
      "Set the job's spark.openmetadata.transport.jwtToken to the JWT of a bot (Settings, Bots, ingestion-bot), and run it again.",
  },
};

/** A server has taken 51 s over an edge of 300 mappings. */
const WRITE_TIMEOUT_MS = 120_000;

export class OpenMetadataClient implements OpenMetadataApi {
  readonly url: string;
  private readonly server: HttpServer;

  constructor(
    private readonly access: Access,
    options: { timeoutMs?: number; signal?: AbortSignal },
  ) {
    const hint = HINTS[access.givenBy].address;
    this.server = new HttpServer({ title: "OpenMetadata", url: access.url, hint, ...options });
    this.url = this.server.url;
  }

  async check(): Promise<string> {
    const { version } = this.server.parse<{ version?: string }>(await this.send("GET", `${API}/system/version`));
    // The version needs no login.
    await this.send("GET", `${API}/${COLLECTIONS.pipelineService}?limit=1`);
    return version ? `OpenMetadata ${version}` : "OpenMetadata";
  }

  async find({ type, fullyQualifiedName }: Draft): Promise<Entity | undefined> {
    const path = `${API}/${COLLECTIONS[type]}/name/${encodeURIComponent(fullyQualifiedName)}?fields=*&include=all`;
    const reply = await this.send("GET", path, undefined, [404]);
    return reply.status === 404 ? undefined : { ...this.server.parse<Entity>(reply), type };
  }

  async list(type: EntityType, filter: Record<string, string>, after?: string): Promise<Entity[]> {
    const query = new URLSearchParams({ ...filter, limit: "500", ...(after && { after }) });
    const reply = await this.send("GET", `${API}/${COLLECTIONS[type]}?${query}`, undefined, [404]);
    if (reply.status === 404) return [];
    const { data, paging } = this.server.parse<{ data: Entity[]; paging?: { after?: string } }>(reply);
    const rest = paging?.after ? await this.list(type, filter, paging.after) : [];
    return [...data.map((entity) => ({ ...entity, type })), ...rest];
  }

  async create({ type, fullyQualifiedName }: Draft, body: EntityBody): Promise<Entity> {
    const { id } = this.server.parse<Entity>(await this.send("PUT", `${API}/${COLLECTIONS[type]}`, body));
    return { ...body, id, type, fullyQualifiedName };
  }

  async update(held: Entity, changed: Entity): Promise<void> {
    await this.send("PATCH", `${API}/${COLLECTIONS[held.type]}/${held.id}`, patchBetween(held, changed));
  }

  async restore({ type, id }: Entity): Promise<void> {
    await this.send("PUT", `${API}/${COLLECTIONS[type]}/restore`, { id });
  }

  async findEdge(from: Entity, to: Entity): Promise<LineageDetails | undefined> {
    const reply = await this.send("GET", `${API}/lineage/getLineageEdge/${from.id}/${to.id}`, undefined, [404]);
    return reply.status === 404 ? undefined : (this.server.parse<{ edge?: LineageDetails }>(reply).edge ?? undefined);
  }

  async putEdge(edge: LineageEdge): Promise<void> {
    await this.send("PUT", `${API}/lineage`, { edge });
  }

  async putStatus(pipeline: Entity, status: PipelineStatus): Promise<void> {
    const { executionId: _id, error: _error, ...basic } = status;
    // Older servers know neither of those.
    const reply = await this.send("PUT", statusPath(pipeline), status, [400]);
    if (reply.status === 400) await this.send("PUT", statusPath(pipeline), basic);
  }

  private async send(method: string, path: string, body?: object, allow: number[] = []): Promise<Reply> {
    const { token, login } = this.access;
    const session = login && new Login(this.url, login, this.access.refusalsFolder);
    const contentType = method === "PATCH" ? "application/json-patch+json" : "application/json";
    const attempt = (bearer: string | undefined) =>
      this.server.send(method, path, {
        headers: { "content-type": contentType, ...(bearer && { authorization: `Bearer ${bearer}` }) },
        ...(body && { body: JSON.stringify(body) }),
        allow: [...allow, 401, 403],
        // A write whose answer was lost stays queued, and the next delivery reads before it sends.
        ...(method !== "GET" && { once: true, timeoutMs: WRITE_TIMEOUT_MS }),
      });
    let reply = await attempt(session?.token ?? token);
    if (reply.status === 401 && session) {
      const renewed = await session.renew(() => this.logIn(login));
      if (renewed === undefined) throw this.refusedLogin(login.email, session.refusalFile());
      reply = await attempt(renewed);
    }
    if (reply.status === 401) throw this.refused(token || login ? "refused the token (401)" : "wants a token (401)");
    if (reply.status === 403) throw this.refused(`does not allow this user to ${method} ${path.split("?")[0]} (403)`);
    return reply;
  }

  private async logIn({ email, password }: { email: string; password: string }): Promise<string | undefined> {
    const reply = await this.server.send("POST", `${API}/users/login`, {
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ email, password: Buffer.from(password).toString("base64") }),
      allow: [400, 401, 403],
      once: true,
    });
    return reply.status >= 400 ? undefined : this.server.parse<{ accessToken: string }>(reply).accessToken;
  }

  private refusedLogin(email: string, refusalFile: string | undefined): LabError {
    const again = refusalFile ? ` To try the same one again, delete ${refusalFile}.` : "";
    return new LabError(
      "catalog-login",
      `OpenMetadata at ${this.url} refused the login of ${email}. The lab does not repeat it, which would lock the account.`,
      { hint: HINTS[this.access.givenBy].login + again },
    );
  }

  private refused(what: string): LabError {
    return new LabError("catalog-login", `OpenMetadata at ${this.url} ${what}.`, {
      hint: HINTS[this.access.givenBy].login,
    });
  }
}
