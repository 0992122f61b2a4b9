import type { Command } from "commander";
import type { Pool } from "pg";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Scope } from "../../lineage/model.js";
import { scopeOfRun } from "../../lineage/store/scope.js";
import { LineageStore } from "../../lineage/store/store.js";
import { withDatabase } from "../../services/postgres/with-database.js";
import { withLab } from "../session.js";

interface StoreSession {
  lab: RunningLab;
  database: Pool;
  store: LineageStore;
  /** What `--run` asks for. */
  scope: Scope;
  signal: AbortSignal;
}

export function withStore<Result>(command: Command, work: (session: StoreSession) => Promise<Result>): Promise<Result> {
  return withLab(command, (lab, signal) =>
    withDatabase(lab.endpoints, async (database) => {
      const scope = await scopeOfRun(database, command.opts().run);
      return work({ lab, database, store: new LineageStore(database, lab.endpoints), scope, signal });
    }),
  );
}
