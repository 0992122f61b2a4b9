import type { RunningLab } from "../../lab/running-lab.js";
import { outsidePath } from "../../lab/sandbox-paths.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { plainLocation } from "../folder.js";
import { type CatalogTable, listCatalogTables } from "./tables.js";

/** The catalog's tables that lie in this folder. */
export async function tablesAt(location: string, { endpoints }: RunningLab): Promise<CatalogTable[]> {
  const tables = await withDatabase(endpoints, listCatalogTables);
  return tables.filter((each) => each.location && outsidePath(plainLocation(each.location)) === outsidePath(location));
}
