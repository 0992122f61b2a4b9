// DuckDB reads no ORC, and a table's Avro files may differ in their columns, so the lab reads both from copies in Parquet.

import { rename } from "node:fs/promises";
import { packagePath } from "../../../base/package-root.js";
import type { Connectors } from "../../query/connectors.js";
import { parseType, spell } from "../../query/sql-type.js";
import { sqlFile, sqlName, sqlString } from "../../sql-text.js";

const CONVERTERS = { orc: convertOrc, avro: convertAvro };

export type ConvertedFormat = keyof typeof CONVERTERS;

export function isConverted(format: string): format is ConvertedFormat {
  return Object.hasOwn(CONVERTERS, format);
}

/** Replaces each of these local files. */
export function convertToParquet(files: string[], format: ConvertedFormat, connectors: Connectors): Promise<void> {
  return CONVERTERS[format](files, connectors);
}

async function convertOrc(files: string[], { lab }: Connectors): Promise<void> {
  const { execa } = await import("execa");
  const script = packagePath("runtime", "python", "lakelab_orc.py");
  const options = { input: JSON.stringify(files), reject: false };
  const { failed, stderr } = await execa(lab.toolchain.python, ["-I", script], options);
  if (failed) throw new Error(stderr.split("\n").at(-1));
}

async function convertAvro(files: string[], connectors: Connectors): Promise<void> {
  await connectors.avro();
  for (const file of files) {
    const rows = `read_avro(${sqlFile(file)})`;
    const { columns } = await connectors.query(`from ${rows} limit 0`);
    const values = columns.map(
      ({ name, type }) => `${sqlName(name)}::${spell(parseType(type), zoned)} as ${sqlName(name)}`,
    );
    await connectors.query(`copy (select ${values} from ${rows}) to ${sqlString(`${file}.copy`)} (format parquet)`);
    await rename(`${file}.copy`, file);
  }
}

/** Avro's timestamps are instants, and DuckDB leaves out their zone. */
function zoned(type: string): string {
  return type.startsWith("TIMESTAMP") ? "TIMESTAMPTZ" : type;
}
