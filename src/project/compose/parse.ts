import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { readProjectText } from "../text-file.js";

/** A Compose file as plain data, with `fill` applied to each text in it. */
export function parseCompose(file: string, fill: (text: string) => string, cacheFolder?: string): unknown {
  const text = readProjectText(file);
  const revive = (_: string, value: unknown): unknown => (typeof value === "string" ? fill(value) : value);
  if (!cacheFolder) return JSON.parse(asJson(text), revive);
  // Loading the YAML parser takes most of the time that a job spends on its project.
  const cached = join(cacheFolder, `compose-${createHash("sha256").update(text).digest("hex").slice(0, 24)}.json`);
  try {
    return JSON.parse(readFileSync(cached, "utf8"), revive);
  } catch {
    const json = asJson(text);
    writeFileSync(cached, json, { mode: 0o600 });
    return JSON.parse(json, revive);
  }
}

function asJson(text: string): string {
  const { parseDocument, visit }: typeof import("yaml") = createRequire(import.meta.url)("yaml");
  const document = parseDocument(text, { merge: true, uniqueKeys: false, logLevel: "silent" });
  const [error] = document.errors;
  if (error) throw new Error(error.message.split("\n")[0]?.replace(/:$/, ""));
  visit(document, {
    Scalar(_, node) {
      // A password such as 0123 keeps its digits.
      if (typeof node.value === "number") node.value = node.source;
    },
  });
  return JSON.stringify(document.toJS({ maxAliasCount: 1000 }));
}
