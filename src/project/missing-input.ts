import { isAbsolute, relative } from "node:path";
import { CLOUD_CONNECTORS, isCloudName } from "../lab/cloud-places.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import { writtenName } from "../lab/table-names.js";

/** Spark's error classes for an input that is not there, and the format that they imply. */
const MISSING: Record<string, { format?: string }> = {
  TABLE_OR_VIEW_NOT_FOUND: {},
  PATH_NOT_FOUND: {},
  DELTA_TABLE_NOT_FOUND: { format: "delta" },
  DELTA_PATH_DOES_NOT_EXIST: { format: "delta" },
  DELTA_MISSING_DELTA_TABLE: { format: "delta" },
};
const QUOTED = /`[^`\n]+`(?:\.`[^`\n]+`)*/;
/** A quoted identifier or a URI. */
const NAMED = new RegExp(`${QUOTED.source}|\\b(?:s3a?|file|${Object.keys(CLOUD_CONNECTORS).join("|")}):/\\S*[^\\s.,]`);

export interface Failed {
  errorClass: string;
  message: string;
  /** What Spark filled into the message of its error class. */
  parameters?: Record<string, string>;
}

/** The line of `lab.yaml` that declares the table or path which a job did not find. */
export function adviceOnInput(failure: Failed, cwd: string): string | undefined {
  const { errorClass, named } = missingIn(failure) ?? {};
  if (!errorClass || !named) return undefined;
  const { format } = MISSING[errorClass] ?? {};
  const place = named.replace(/^`?delta`?\.(?=`.*\/)/, "").replaceAll("`", "");
  if (place.includes("/")) return adviceOnPath(place, format, cwd);
  const parts = place.replace(/^spark_catalog\./, "").split(".");
  if (parts.length > 2 || !parts.every((part) => /^\w+$/.test(part))) return undefined;
  const file = `fixtures/${parts.at(-1)}.csv`;
  return adding("table", writtenName(parts.join(".")), format ? `{ file: ${file}, format: ${format} }` : file);
}

/** A command reports no parameters, only its output. There an error's class is in brackets, and its subject follows. */
function missingIn({ errorClass, message, parameters = {} }: Failed) {
  if (errorClass in MISSING) return { errorClass, named: Object.values(parameters)[0] ?? NAMED.exec(message)?.[0] };
  const [, shown = "", rest = ""] = [...message.matchAll(/\[([A-Z_]{4,})\] (.*)/g)].at(-1) ?? [];
  return shown in MISSING ? { errorClass: shown, named: NAMED.exec(rest)?.[0] } : undefined;
}

function adviceOnPath(given: string, implied: string | undefined, cwd: string): string {
  const ending = /\.(csv|json|parquet|avro|orc)l?$/.exec(given)?.[1];
  // A pattern stands for the files of a folder.
  const path = given.replace(/\/[^/]*[*?{[].*$/, "").replace(/\/+$/, "");
  const isFile = ending !== undefined && given === path;
  const stem = path
    .split("/")
    .findLast((part) => !part.includes("="))
    ?.replace(/\..*/, "");
  const source = `fixtures/${stem}.${ending ?? "csv"}`;
  const line = ending && !implied ? source : `{ file: ${source}, format: ${implied ?? "parquet"} }`;
  const advice = (place: string) =>
    adding("path", isFile ? place : `${place}/`, line) +
    (ending || implied ? "" : "\nGive the format that the job reads.");
  if (/^s3a?:/.test(path) || isCloudName(path)) return advice(path.replace(/^s3a:/, "s3:"));
  const local = outsidePath(path.replace(/^file:\/*/, "/"));
  const inside = isAbsolute(local) ? relative(outsidePath(cwd), local) : local;
  if (!inside.startsWith("..")) return advice(`./${inside}`);
  return `That path is outside the project. To map it to a folder of the project, add to lab.yaml:  paths: { ${local}: data/${stem} }`;
}

function adding(what: string, name: string, value: string): string {
  return `If that ${what} is an input, put some rows in a file, and add to lab.yaml:\n  tables:\n    ${name}: ${value}`;
}
