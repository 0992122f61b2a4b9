import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { ensurePart, type Part } from "./part.js";
import { lockedPackages, pipInstall } from "./pip.js";
import type { Toolchain } from "./toolchain.js";

export type DuckDbExtension = "httpfs" | "delta" | "avro" | "iceberg" | "postgres_scanner";

export const readsIceberg = (packageName: string): boolean => /^duckdb-extension-(avro|iceberg)$/.test(packageName);

/** The extension's file. Those that only Iceberg tables need are fetched when one is first read. */
export async function duckDbExtension(toolchain: Toolchain, cache: string, name: DuckDbExtension): Promise<string> {
  const packages = readsIceberg(`duckdb-extension-${name}`)
    ? await ensurePart(icebergReaderPart(toolchain.python), { cache })
    : dirname(toolchain.sparkHome);
  const versions = join(packages, `duckdb_extension_${name}`, "extensions");
  return join(versions, readdirSync(versions).find((entry) => entry.startsWith("v")) ?? "", `${name}.duckdb_extension`);
}

export function icebergReaderPart(python: string): Part {
  const entries = lockedPackages(readsIceberg);
  return {
    name: "iceberg-reader",
    inputs: entries,
    install: (draft, { report }) => pipInstall(python, entries, { draft, report, args: ["--target", draft] }),
  };
}
