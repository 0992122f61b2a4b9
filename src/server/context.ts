import type { Pool } from "pg";
import type { RunningLab } from "../lab/running-lab.js";
import type { Stack } from "../services/supervision/stack.js";

/** The options of every Fastify plugin in `routes/`. */
export interface ServerContext {
  lab: RunningLab;
  stack: Stack;
  database: Pool;
  /** Routes answer while services still start. Background work waits for this: services up, tables migrated. */
  whenReady: Promise<void>;
  /** Aborted when the lab goes down. */
  stopping: AbortSignal;
  stop(): void;
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** A route needs the lab's token unless it is open. Host and Origin are checked either way. */
    open?: boolean;
  }
}
