import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import type { Chunks } from "./rows.js";

/** Rewrites `\"` and `\\` inside quoted values as standard CSV. Other backslashes stay, so that no path loses one. */
export async function* withDoubledQuotes(chunks: Chunks, delimiter: string): AsyncGenerator<string> {
  let inQuotes = false;
  let carried = "";
  let before = "\n";
  function rewrite(text: string): string {
    const rewritten = text.replace(/\\\\|\\"|"+/g, (token, at: number) => {
      if (token.startsWith("\\")) return inQuotes ? (token === '\\"' ? '""' : "\\") : token;
      const lead = (before + text.slice(Math.max(0, at - 100), at)).replace(/ +$/, "");
      const startsValue = /[\r\n]$/.test(lead) || lead.endsWith(delimiter) || delimiter === " ";
      if (token.length % 2 === 1 && (inQuotes || startsValue)) inQuotes = !inQuotes;
      return token;
    });
    before = (before + text).slice(-100);
    return rewritten;
  }
  for await (const chunk of chunks) {
    // What a backslash or a quote means depends on what follows it.
    const text = carried + chunk;
    let end = text.length;
    while (end > 0 && text.length - end < MAX_RECORD_BYTES && '\\"'.includes(text[end - 1] as string)) end--;
    carried = text.slice(end);
    yield rewrite(text.slice(0, end));
  }
  yield rewrite(carried);
}
