import { createContext, Script } from "node:vm";
import type { PageHeader } from "hyparquet";

/** Hundreds of times what a sound page takes. */
const LEAST_MS = 20_000;
const MS_PER_BYTE = 0.005;

const context = createContext({});
const call = new Script("work()");

/** The decoders trust a page's counts, and can loop for ever on a damaged one. Only a script's timeout stops such code. */
export function decodedInTime<T>(header: PageHeader, work: () => T, leastMs = LEAST_MS): T {
  const timeout = Math.ceil(leastMs + MS_PER_BYTE * header.uncompressed_page_size);
  context.work = work;
  try {
    return call.runInContext(context, { timeout, displayErrors: false });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw cause;
    throw new Error(`a page is not decoded after ${Math.round(timeout / 1000)} s, so it is damaged`, { cause });
  } finally {
    context.work = undefined;
  }
}
