import { unescape as unescapeLeniently } from "node:querystring";
import pRetry, { AbortError } from "p-retry";
import { LabError, messageOf } from "../base/errors.js";
import { plainText } from "../base/plain-text.js";

export interface HttpServerOptions {
  title: string;
  url: string;
  /** What to do when it does not answer. */
  hint: string;
  timeoutMs?: number;
  signal?: AbortSignal;
}

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
}

interface Sending {
  headers?: Record<string, string>;
  body?: string | Uint8Array<ArrayBuffer>;
  /** Statuses outside 2xx that the caller handles. */
  allow?: number[];
  /** For a request that the server may have carried out although no good answer came. It is then not sent again. */
  once?: boolean;
  timeoutMs?: number;
}

/** The server understood the request and will not take it, so trying again is of no use. */
export class Refusal extends LabError {}

const DEFAULT_TIMEOUT_MS = 10_000;
const RETRIES = { retries: 2, minTimeout: 200, factor: 3 };
const BUSY = [408, 429, 502, 503, 504];

const NOT_STARTED = [429, 503];

/** A catalog's HTTP server, with time-outs, retries and errors that name it. */
export class HttpServer {
  readonly url: string;
  private readonly proxyLogin: Record<string, string> = {};

  constructor(private readonly options: HttpServerOptions) {
    const [, scheme = "", login, rest = ""] = /^(\w+:\/\/)?(?:([^/]*)@)?(.*?)\/*$/s.exec(options.url) ?? [];
    this.url = scheme + rest;
    if (login) this.proxyLogin = { authorization: `Basic ${Buffer.from(unescapeLeniently(login)).toString("base64")}` };
  }

  async send(method: string, path: string, sending: Sending = {}): Promise<Reply> {
    const { signal } = this.options;
    signal?.throwIfAborted();
    return pRetry(
      async () => {
        const reply = await this.exchange(method, path, sending).catch((error) => {
          throw sending.once ? new AbortError(error) : error;
        });
        if (reply.status < 300 || sending.allow?.includes(reply.status)) return reply;
        const error = this.errorOf(`${method} ${path.replace(/\?.*/, "")}`, reply, sending);
        throw (sending.once ? NOT_STARTED : [500, ...BUSY]).includes(reply.status) ? error : new AbortError(error);
      },
      { ...RETRIES, ...(signal && { signal }) },
    );
  }

  parse<T>(reply: Reply): T {
    try {
      return JSON.parse(reply.text) as T;
    } catch {
      throw this.unusable("did not answer with JSON");
    }
  }

  unusable(what: string, cause?: unknown): LabError {
    const { title, hint } = this.options;
    return new LabError("catalog-unavailable", `${title} at ${this.url} ${what}.`, { hint, cause });
  }

  private async exchange(method: string, path: string, { headers, body, ...sending }: Sending): Promise<Reply> {
    const { timeoutMs = sending.timeoutMs ?? DEFAULT_TIMEOUT_MS, signal } = this.options;
    const deadline = AbortSignal.timeout(timeoutMs);
    try {
      const response = await fetch(this.url + path, {
        method,
        headers: { ...this.proxyLogin, ...headers },
        body: body ?? null,
        redirect: "manual",
        signal: signal ? AbortSignal.any([deadline, signal]) : deadline,
      });
      return { status: response.status, headers: response.headers, text: await response.text() };
    } catch (error) {
      if (deadline.aborted) throw this.unusable(`did not answer within ${timeoutMs / 1000} s`);
      // Without a cause the request itself was malformed, and the message may quote a header.
      const cause = error instanceof Error ? error.cause : undefined;
      throw this.unusable(
        `cannot be reached: ${cause ? messageOf(cause) : "its address or token is malformed"}`,
        cause,
      );
    }
  }

  private errorOf(request: string, { status, text }: Reply, { headers }: Sending): LabError {
    const credential = headers?.authorization?.split(" ").at(-1);
    const said = plainText(credential ? text.replaceAll(credential, "***") : text)
      .replace(/\s+/g, " ")
      .trim();
    const what = `answered ${status} to ${request}${said && `: ${said.slice(0, 300)}`}`;
    const isAboutThisRequest = status >= 400 && ![401, 403, ...BUSY].includes(status);
    return isAboutThisRequest
      ? new Refusal("catalog-refused", `${this.options.title} at ${this.url} ${what}.`, { hint: this.options.hint })
      : this.unusable(what);
  }
}
