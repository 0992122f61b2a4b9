import { UsageError } from "../../base/errors.js";
import type { S3Endpoint } from "../../lab/endpoints.js";
import { listObjects, splitUri } from "../../services/s3/buckets.js";
import { ICEBERG_CATALOG } from "../../spark/iceberg-conf.js";
import type { Dataset } from "../dataset.js";
import type { IcebergTable } from "../iceberg.js";
import { sqlName, sqlPath, sqlString } from "../sql-text.js";
import type { Connectors } from "./connectors.js";
import type { TableName } from "./outline.js";

/** A name that queries can use. Its `select` is made only for a query that mentions it. */
export interface Relation {
  name: string;
  schema?: string;
  catalog?: string;
  select(connectors: Connectors): Promise<string>;
}

export function datasetRelation({ name, kind, location }: Dataset): Relation {
  return {
    name,
    async select(connectors) {
      switch (kind) {
        case "delta":
          await connectors.delta();
          return deltaSelect(location);
        case "files":
          await connectors.s3();
          return parquetSelect(location);
        case "iceberg":
          return icebergSelect(connectors, location);
        case "postgres":
          return `select * from ${await connectors.postgres()}.${sqlPath(location)}`;
        default:
          throw new UsageError("not-a-table", `${name} is of the kind "${kind}", which SQL cannot read.`);
      }
    },
  };
}

/** Each table as `namespace.table`, with or without the catalog's name, and as `table` where that is unique. */
export function icebergRelations(tables: IcebergTable[]): Relation[] {
  return tables.flatMap(({ namespace, name }) => {
    const select = (connectors: Connectors) => icebergSelect(connectors, `${namespace}.${name}`);
    const namesakes = tables.filter((other) => other.name === name).map((other) => `${other.namespace}.${name}`);
    const refuse = async () => {
      throw new UsageError("ambiguous-table", `${name} could be ${namesakes.join(" or ")}. Give its namespace too.`);
    };
    return [
      { name, select: namesakes.length > 1 ? refuse : select },
      { name, select, schema: namespace },
      { name, select, schema: namespace, catalog: ICEBERG_CATALOG },
    ];
  });
}

/** A table of Postgres, by its own name. */
export function postgresRelation({ schema, name }: TableName): Relation {
  return {
    name,
    schema,
    select: async (connectors) =>
      `select * from ${await connectors.postgres()}.${sqlName(schema || "public")}.${sqlName(name)}`,
  };
}

/** The folders on S3 that a query names in quotes. DuckDB by itself reads only files and globs that way. */
export function uriRelations(sql: string, s3: S3Endpoint): Relation[] {
  const quoted = [...sql.matchAll(/(['"])(s3a?:\/\/[^'"*]+)\1/g)].flatMap(([, , uri]) => uri ?? []);
  return [...new Set(quoted)].map((uri) => ({
    name: uri,
    async select(connectors) {
      const { bucket, key } = splitUri(uri);
      const holds = async (folder: string) =>
        (await listObjects(s3, bucket, `${key}/${folder}`, { limit: 1 })).length > 0;
      if (await holds("_delta_log/")) {
        await connectors.delta();
        return deltaSelect(uri);
      }
      if (await holds("")) return parquetSelect(uri);
      throw new UsageError("no-such-table", `There is no table at ${uri}.`);
    },
  }));
}

export function isMentioned({ name, schema = "", catalog = "" }: Relation, sql: string): boolean {
  const words = new Set(sql.toLowerCase().match(/\w+/g));
  return (`${catalog} ${schema} ${name}`.toLowerCase().match(/\w+/g) ?? []).every((word) => words.has(word));
}

async function icebergSelect(connectors: Connectors, table: string): Promise<string> {
  return `select * from iceberg_scan(${sqlString(await connectors.iceberg(table))})`;
}

function deltaSelect(uri: string): string {
  return withPlainS3(`select * from delta_scan(${sqlString(uri)})`);
}

/** DuckDB hands its Delta reader the lab's address and login only for `s3://`. */
export function withPlainS3(sql: string): string {
  return sql.replace(/(\bdelta_\w+\s*\(\s*'s3)a(?=:\/\/)/gi, "$1");
}

function parquetSelect(uri: string): string {
  return `select * from read_parquet(${sqlString(`${uri.replace(/\/+$/, "")}/**/*.parquet`)}, union_by_name = true)`;
}
