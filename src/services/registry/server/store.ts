import pLimit from "p-limit";
import type { Pool, PoolClient } from "pg";
import type { SchemaReference } from "../client.js";
import type { CompatibilityLevel } from "../levels.js";

export interface StoredSchema {
  id: number;
  schema: string;
  references: SchemaReference[];
}

export interface StoredVersion extends StoredSchema {
  /** Names the schema as its id does, but is the same in every lab. */
  guid: string;
  subject: string;
  version: number;
  deleted: boolean;
}

export interface SubjectConfig {
  compatibility?: CompatibilityLevel;
  /** Kept only to be shown, since the lab always normalises. */
  normalize?: boolean;
}

/** Runs `work` as one transaction. Those that write take turns, so that two versions are never checked apart. */
export type Transact = <T>(writes: boolean, work: (store: Store) => Promise<T>) => Promise<T>;

const GUID = "left(fingerprint, 32)::uuid::text";
const VERSIONS = `select subject, version, id, ${GUID} as guid, schema, refs as references, deleted
  from lakelab.registry_versions join lakelab.registry_schemas using (id)`;
const IN_ORDER = `order by subject collate "C", version`;

export function inPostgres(database: Pool): Transact {
  const transact: Transact = async (writes, work) => {
    const client = await database.connect();
    try {
      await client.query(writes ? "begin; lock table lakelab.registry_versions in exclusive mode" : "begin");
      const result = await work(new Store(client));
      await client.query("commit");
      return result;
    } catch (error) {
      await client.query("rollback").catch(() => {});
      throw error;
    } finally {
      client.release();
    }
  };
  // Writers wait here and not in Postgres, so that they never hold all the connections that readers need.
  const inTurn = pLimit(1);
  return (writes, work) => (writes ? inTurn(() => transact(true, work)) : transact(false, work));
}

/** The registry's tables. Deleted versions are in every answer, marked. */
export class Store {
  constructor(private readonly client: PoolClient) {}

  /** A subject is deleted when all its versions are. */
  subjects(): Promise<{ subject: string; deleted: boolean }[]> {
    return this.#rows(`select subject, bool_and(deleted) as deleted from lakelab.registry_versions
      group by subject order by subject collate "C"`);
  }

  versionsOf(subject: string): Promise<StoredVersion[]> {
    return this.#rows(`${VERSIONS} where subject = $1 ${IN_ORDER}`, subject);
  }

  versionsUnder(prefix: string): Promise<StoredVersion[]> {
    return this.#rows(`${VERSIONS} where starts_with(subject, $1) ${IN_ORDER}`, prefix);
  }

  versionsWithId(id: number): Promise<StoredVersion[]> {
    return this.#rows(`${VERSIONS} where id = $1 ${IN_ORDER}`, id);
  }

  versionsWithGuid(guid: string): Promise<StoredVersion[]> {
    return this.#rows(`${VERSIONS} where ${GUID} = lower($1) ${IN_ORDER}`, guid);
  }

  versionsReferringTo({ subject, version }: StoredVersion): Promise<StoredVersion[]> {
    return this.#rows(`${VERSIONS} where refs @> $1 ${IN_ORDER}`, JSON.stringify([{ subject, version }]));
  }

  async idOf(fingerprint: string): Promise<number | undefined> {
    const sql = "select id from lakelab.registry_schemas where fingerprint = $1";
    return (await this.#rows<{ id: number }>(sql, fingerprint))[0]?.id;
  }

  /** A schema's row is never removed, so that no id is ever given to another schema. */
  async addSchema(fingerprint: string, { schema, references }: Omit<StoredSchema, "id">): Promise<number> {
    const sql = `insert into lakelab.registry_schemas
      select coalesce(max(id), 0) + 1, $1, $2, $3 from lakelab.registry_schemas returning id`;
    return Number((await this.#rows<{ id: number }>(sql, fingerprint, schema, JSON.stringify(references)))[0]?.id);
  }

  async addVersion(subject: string, version: number, id: number): Promise<void> {
    await this.#rows("insert into lakelab.registry_versions values ($1, $2, $3)", subject, version, id);
  }

  async deleteVersions(subject: string, versions: number[], permanently: boolean): Promise<void> {
    const action = permanently
      ? "delete from lakelab.registry_versions"
      : "update lakelab.registry_versions set deleted = true";
    await this.#rows(`${action} where subject = $1 and version = any($2)`, subject, versions);
  }

  async configOf(subject: string): Promise<SubjectConfig | undefined> {
    const sql = `select jsonb_strip_nulls(to_jsonb(own) - 'subject') as config
      from lakelab.registry_config as own where subject = $1`;
    return (await this.#rows<{ config: SubjectConfig }>(sql, subject))[0]?.config;
  }

  async setConfig(subject: string, config: SubjectConfig | undefined): Promise<void> {
    await this.#rows("delete from lakelab.registry_config where subject = $1", subject);
    if (!config) return;
    const sql = "insert into lakelab.registry_config values ($1, $2, $3)";
    await this.#rows(sql, subject, config.compatibility, config.normalize);
  }

  async #rows<Row extends object>(sql: string, ...values: unknown[]): Promise<Row[]> {
    return (await this.client.query<Row>(sql, values)).rows;
  }
}
