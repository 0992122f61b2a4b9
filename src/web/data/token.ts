import { useSyncExternalStore } from "react";
import { Kept } from "./kept.js";

export const token = new Kept("lakelab.token");

const CHECK_WAIT_MS = 20_000;
const checks = new EventTarget();
let refusal: string | undefined;

void takeFromAddress();
// A link pasted into a page that is open changes only the fragment.
addEventListener("hashchange", takeFromAddress);

/** Why the token of the latest link was not taken. */
export function useTokenRefusal(): string | undefined {
  return useSyncExternalStore(onCheck, () => refusal);
}

/** Any site can link to this page, so a link's token replaces the kept one only once the lab has accepted it. */
async function takeFromAddress(): Promise<void> {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given === null) return;
  history.replaceState(null, "", location.pathname + location.search);
  const isWellFormed = /^[!-~]+$/.test(given);
  // With none to lose, the page need not wait for the answer.
  if (isWellFormed && token.get() === null) token.set(given);
  const status = isWellFormed ? await statusWith(given) : 401;
  if (status === 204) token.set(given);
  else if (status === 401 && token.get() === given) token.set(null);
  const why = status === 401 ? "is not this lab's" : "could not be checked";
  refusal = token.get() === given ? undefined : `The token in this link ${why}, so it was not used.`;
  checks.dispatchEvent(new Event("check"));
}

function statusWith(candidate: string): Promise<number | undefined> {
  const headers = { authorization: `Bearer ${candidate}` };
  return fetch("/api/v1/token", { headers, signal: AbortSignal.timeout(CHECK_WAIT_MS) }).then(
    ({ status }) => status,
    () => undefined,
  );
}

function onCheck(listener: () => void): () => void {
  checks.addEventListener("check", listener);
  return () => checks.removeEventListener("check", listener);
}
