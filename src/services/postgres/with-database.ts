import type { Pool } from "pg";
import { postgresPool } from "../../lab/clients.js";
import type { Endpoints } from "../../lab/endpoints.js";

/** Gives `work` the lab's Postgres, and closes the connections afterwards. */
export async function withDatabase<Result>(
  { postgres }: Pick<Endpoints, "postgres">,
  work: (database: Pool) => Promise<Result>,
): Promise<Result> {
  const database = postgresPool(postgres);
  try {
    return await work(database);
  } finally {
    await database.end();
  }
}
