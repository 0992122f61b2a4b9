import { useEffect, useState } from "react";
import { LabError, messageOf } from "../../base/errors.js";
import { useKept } from "./kept.js";
import { describeOutages, request } from "./request.js";
import { token } from "./token.js";

export interface Resource<Data> {
  data?: Data;
  error?: string;
  errorCode?: string;
  /** The answer is late, and this says what is known of why. */
  delay?: string;
  /** It needs the token, and the page has none. */
  isLocked?: boolean;
}

interface Options {
  everyMs?: number;
  needsToken?: boolean;
  seconds?: number;
}

const LATE_MS = 5000;
const RETRY_MS = 2000;

/** What the lab answers at a path. A failed refresh keeps the last answer beside its error, and no answer is asked for again. */
export function useResource<Data>(
  path: string,
  { everyMs, needsToken = false, seconds }: Options = {},
): Resource<Data> {
  const kept = useKept(token);
  const isLocked = needsToken && kept === null;
  const [latest, setLatest] = useState<Resource<Data> & { path?: string; text?: string }>({});
  useEffect(() => {
    if (needsToken && kept === null) return;
    const leaving = new AbortController();
    let timer: number | undefined;
    const amend = (more: Resource<Data>) =>
      setLatest((before) => ({ ...(before.path === path ? before : { path }), ...more }));
    const load = async () => {
      let isWaiting = true;
      timer = window.setTimeout(async () => {
        const outages = await describeOutages();
        if (isWaiting && !leaving.signal.aborted)
          amend({ delay: [...outages, "The lab has not answered yet."].join(" ") });
      }, LATE_MS);
      const answer = await request(path, { signal: leaving.signal, seconds }).catch((error: unknown) => ({ error }));
      isWaiting = false;
      clearTimeout(timer);
      if (leaving.signal.aborted) return;
      if (typeof answer !== "string") {
        const errorCode = answer.error instanceof LabError ? answer.error.code : undefined;
        amend({ error: messageOf(answer.error), errorCode, delay: undefined });
        return later(everyMs ?? (errorCode === "timeout" ? RETRY_MS : undefined));
      }
      setLatest((before) => {
        if (before.path !== path || before.text !== answer) return { path, text: answer, data: JSON.parse(answer) };
        // An unchanged answer must not lay the graph out again.
        return before.error || before.delay ? { path, text: answer, data: before.data } : before;
      });
      later(everyMs);
    };
    const later = (ms?: number) => {
      if (ms) timer = window.setTimeout(() => (document.hidden ? later(ms) : load()), ms);
    };
    void load();
    return () => {
      leaving.abort();
      clearTimeout(timer);
    };
  }, [path, everyMs, seconds, needsToken, kept]);
  if (isLocked) return { isLocked };
  return latest.path === path ? latest : {};
}
