import querystring from "node:querystring";
import { reasonOf } from "../../../simulator/errors.js";
import { LabError } from "../../base/errors.js";
import type { RegistryEndpoint } from "../../lab/endpoints.js";
import type { CompatibilityLevel } from "./levels.js";

const ANSWER_LIMIT_MS = 20_000;

export interface SchemaReference {
  name: string;
  subject: string;
  version: number;
}

export interface RegisteredSchema {
  schema: string;
  /** Left out for Avro. */
  schemaType?: string;
  references?: SchemaReference[];
}

/** An answer other than 200, with the registry's own code, such as 40401. */
export class RegistryRefusal extends Error {
  constructor(
    readonly errorCode: number,
    message: string,
  ) {
    super(message);
  }

  get status(): number {
    return Number(String(this.errorCode).slice(0, 3));
  }
}

/** Speaks Confluent's REST API, to the lab's registry or to a real one. */
export class RegistryClient {
  readonly #base: string;
  readonly #headers: Record<string, string> = { "content-type": "application/vnd.schemaregistry.v1+json" };

  constructor({ url }: RegistryEndpoint) {
    const { origin, pathname, username, password } = new URL(url);
    this.#base = origin + pathname.replace(/\/$/, "");
    const login = Buffer.from(querystring.unescape(`${username}:${password}`)).toString("base64");
    if (username) this.#headers.authorization = `Basic ${login}`;
  }

  schemaById(id: number): Promise<RegisteredSchema> {
    return this.request("GET", ["schemas", "ids", id]);
  }

  schemaByGuid(guid: string): Promise<RegisteredSchema> {
    return this.request("GET", ["schemas", "guids", guid]);
  }

  version(subject: string, version: number | "latest"): Promise<RegisteredSchema & { id: number; version: number }> {
    return this.request("GET", ["subjects", subject, "versions", version]);
  }

  async register(subject: string, schema: string): Promise<number> {
    return (await this.request<{ id: number }>("POST", ["subjects", subject, "versions"], { schema })).id;
  }

  async setLevel(subject: string, compatibility: CompatibilityLevel): Promise<void> {
    await this.request("PUT", ["config", subject], { compatibility });
  }

  /** For good, with the subjects' settings. Those that do not exist, or that others refer to, are passed over. */
  async removeSubjectsOf(topic: string): Promise<void> {
    for (const subject of [`${topic}-key`, `${topic}-value`]) {
      for (const query of ["", "?permanent=true"]) {
        await this.request("DELETE", ["subjects", subject], undefined, query).catch((error: unknown) => {
          if (!(error instanceof RegistryRefusal)) throw error;
        });
      }
    }
  }

  /** The texts of all that a schema refers to, each after those that it needs. */
  async referenced({ references = [] }: RegisteredSchema, seen = new Set<string>()): Promise<string[]> {
    const texts: string[] = [];
    for (const { subject, version } of references) {
      if (seen.has(`${version} ${subject}`)) continue;
      seen.add(`${version} ${subject}`);
      const found = await this.version(subject, version);
      texts.push(...(await this.referenced(found, seen)), found.schema);
    }
    return texts;
  }

  /** Throws a `RegistryRefusal` if the request is at fault, and a `LabError` if the registry is. */
  async request<T>(method: string, path: (string | number)[], body?: object, query = ""): Promise<T> {
    const url = `${this.#base}/${path.map(encodeURIComponent).join("/")}${query}`;
    try {
      const signal = AbortSignal.timeout(ANSWER_LIMIT_MS);
      const response = await fetch(url, { method, headers: this.#headers, body: JSON.stringify(body), signal });
      const answer = (await response.json().catch(() => undefined)) as { error_code?: number; message?: string };
      if (response.ok && answer !== undefined) return answer as T;
      const isRefusal = [404, 409, 422].includes(response.status) && answer?.error_code;
      if (isRefusal) throw new RegistryRefusal(isRefusal, answer.message ?? "");
      throw new Error(`it answered ${response.status} ${answer?.message ?? response.statusText}`);
    } catch (cause) {
      if (cause instanceof RegistryRefusal) throw cause;
      throw new LabError("registry_away", `The schema registry at ${this.#base} cannot be used: ${reasonOf(cause)}.`, {
        hint: "See `lab status`, and the setting registry.url if you have one.",
        cause,
      });
    }
  }
}
