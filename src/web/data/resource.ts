import { useEffect, useState } from "react";
import { LabError, messageOf } from "../../base/errors.js";
import type { LabStatus } from "../../lab/status.js";
import { useKept } from "./kept.js";
import { token } from "./token.js";

export interface Resource<Data> {
  data?: Data;
  error?: string;
  errorCode?: string;
  /** It needs the token, and the page has none. */
  isLocked?: boolean;
}

interface Options {
  everyMs?: number;
  needsToken?: boolean;
}

const STORES = ["postgres", "kafka", "s3"];

/** What the lab answers at a path. A failed refresh keeps the last answer beside its error. */
export function useResource<Data>(path: string, { everyMs, needsToken = false }: Options = {}): Resource<Data> {
  const hasToken = useKept(token) !== null;
  const isLocked = needsToken && !hasToken;
  const [latest, setLatest] = useState<Resource<Data> & { path?: string; text?: string }>({});
  useEffect(() => {
    if (isLocked) return;
    const leaving = new AbortController();
    let timer: number | undefined;
    const load = async () => {
      const answer = await request(path, { signal: leaving.signal }).catch((error: unknown) => ({ error }));
      if (leaving.signal.aborted) return;
      setLatest((before) => {
        const same = before.path === path ? before : { path };
        if (typeof answer !== "string") {
          const { error } = answer;
          return { ...same, error: messageOf(error), errorCode: error instanceof LabError ? error.code : undefined };
        }
        // An unchanged answer must not lay the graph out again.
        return before === same && before.text === answer && !before.error
          ? before
          : { path, text: answer, data: JSON.parse(answer) };
      });
      later();
    };
    const later = () => {
      if (everyMs) timer = window.setTimeout(() => (document.hidden ? later() : load()), everyMs);
    };
    void load();
    return () => {
      leaving.abort();
      clearTimeout(timer);
    };
  }, [path, everyMs, isLocked]);
  if (isLocked) return { isLocked };
  return latest.path === path ? latest : {};
}

/** Gives the answer's text, or throws the lab's own words. */
export async function request(path: string, options: RequestInit = {}): Promise<string> {
  const sent = token.get();
  const headers = sent ? { authorization: `Bearer ${sent}` } : undefined;
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Error("The lab does not answer. It may have been stopped.");
  });
  if (response.ok) return response.text();
  // Another lab has this address now.
  if (response.status === 401 && token.get() === sent) token.set(null);
  const { code, message = `HTTP ${response.status}`, hint = "" } = await response.json().catch(() => ({}));
  const outages = response.status >= 500 ? await describeOutages().catch(() => []) : [];
  throw new LabError(code, [...outages, message, hint].join(" ").trim());
}

/** A refused connection does not say whose it was. */
async function describeOutages(): Promise<string[]> {
  const { services }: LabStatus = await (await fetch("/api/status")).json();
  return services
    .filter(({ name, state }) => STORES.includes(name) && state !== "ready")
    .map(({ name, state }) => `The lab's ${name} is not ready (${state}).`);
}
