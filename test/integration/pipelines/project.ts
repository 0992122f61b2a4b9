import { randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { icebergKind } from "../../../src/datasets/kinds/iceberg.js";
import type { RunScope } from "../../../src/datasets/scope.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { removePrefix } from "../../../src/services/s3/buckets.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";

export const IMPORTS = `
from pyspark import pipelines as dp
from pyspark.sql import SparkSession, functions as F
spark = SparkSession.active()
`;

/** A pipeline's folder, whose name is also its namespace. */
export class Project {
  readonly name = `test_${randomBytes(4).toString("hex")}`;
  readonly folder = join(tempDir(), this.name);
  readonly storage = `s3a://curated-data-bucket/pipelines/${this.name}`;

  constructor() {
    mkdirSync(this.folder);
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), text);
  }

  /** Makes this file the pipeline's only one. */
  define(file: string, text: string, configuration = {}): void {
    const { name, storage } = this;
    const libraries = [{ glob: { include: file } }];
    this.write(file, text);
    this.write(
      "spark-pipeline.yml",
      JSON.stringify({ name, storage, catalog: "iceberg", database: name, configuration, libraries }),
    );
  }

  lab(...args: string[]) {
    return labCli(args, { cwd: this.folder });
  }

  async rows(sql: string): Promise<unknown[][]> {
    const { stdout, stderr } = await this.lab("sql", sql, "--json");
    if (stderr) throw new Error(String(stderr));
    return JSON.parse(String(stdout)).map(Object.values);
  }

  async removeTables(): Promise<void> {
    const { postgres, s3 } = (await sharedLab()).endpoints;
    const database = postgresPool(postgres);
    const scope = { ownsSchema: (namespace: string) => namespace.startsWith(this.name) } as RunScope;
    await icebergKind.remove(scope, [], { lab: await sharedLab(), database }).finally(() => database.end());
    await removePrefix(s3, this.storage);
  }
}
