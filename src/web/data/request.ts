import { LabError } from "../../base/errors.js";
import type { LabStatus } from "../../lab/status.js";
import { token } from "./token.js";

export interface RequestOptions extends RequestInit {
  /** How long the whole answer may take. */
  seconds?: number;
}

const STORES = ["postgres", "kafka", "s3"];
const USUAL_SECONDS = 20;
const STATUS_WAIT_MS = 3000;

/** Gives the answer's text, or throws the lab's own words. It never waits for ever. */
export async function request(path: string, { seconds = USUAL_SECONDS, ...options }: RequestOptions = {}) {
  const sent = token.get();
  const headers = sent ? { authorization: `Bearer ${sent}` } : undefined;
  const deadline = AbortSignal.timeout(seconds * 1000);
  const cut = new AbortController();
  for (const signal of [deadline, options.signal]) signal?.addEventListener("abort", () => cut.abort());
  const { status, text } = await fetch(path, { ...options, headers, signal: cut.signal })
    .then(async (response) => ({ status: response.status, text: await response.text() }))
    .catch(async () => {
      if (!deadline.aborted) throw new LabError("timeout", "The lab does not answer. It may have been stopped.");
      const late = `The lab gave no answer within ${seconds} s, so a service may hang. "lab doctor" tries each one.`;
      throw new LabError("timeout", [...(await describeOutages()), late].join(" "));
    });
  if (status < 300) return text;
  // Another lab has this address now.
  if (status === 401 && token.get() === sent) token.set(null);
  const { code = "internal", message = `The lab answered with HTTP ${status}.`, hint = "" } = refusalIn(text);
  // Fastify's own message is about the route's schema.
  if (code === "FST_ERR_VALIDATION")
    throw new LabError(code, "This page's address has a name or a run that the lab cannot look up.");
  const outages = status >= 500 ? await describeOutages() : [];
  throw new LabError(code, [...outages, message, hint].join(" ").trim());
}

function refusalIn(text: string) {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

/** A connection that is refused or hangs does not say whose it was. */
export async function describeOutages(): Promise<string[]> {
  try {
    const response = await fetch("/api/status", { signal: AbortSignal.timeout(STATUS_WAIT_MS) });
    const { services }: LabStatus = await response.json();
    return services
      .filter(({ name, state }) => STORES.includes(name) && state !== "ready")
      .map(({ name, state }) => `The lab's ${name} is not ready (${state}).`);
  } catch {
    return [];
  }
}
