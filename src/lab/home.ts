import { join } from "node:path";

/** Everything that a lab writes under its home. `down --wipe` deletes these entries and nothing else. */
export function homeLayout(root: string) {
  const own = join(root, "lab-data");
  return {
    root,
    /** The one folder that the lab makes in its home, so that a home may hold other files. */
    own,
    /** A folder per service. */
    services: join(own, "services"),
    logs: join(own, "logs"),
    /** A folder per run: its report, ledger, job logs and raw events. */
    runs: join(own, "runs"),
    /** Lineage events on their way to Postgres. */
    spool: join(own, "spool"),
    /** `SPARK_CONF_DIR` of the Connect server and of isolated jobs. */
    sparkConf: join(own, "spark-conf"),
    sparkEvents: join(own, "spark-events"),
    /** A file per open sandbox, which says where that is. */
    sandboxes: join(own, "sandboxes"),
    /** A file per project, with the notes on it that the user has seen. */
    notes: join(own, "notes"),
    /** Emptied at each start. */
    temp: join(own, "tmp"),
    /** Endpoints and secrets of the running lab. */
    state: join(own, "state.json"),
    /** The supervisor's children, so that any which survive it can be ended. */
    children: join(own, "children.json"),
    /** Why the last start failed. */
    failure: join(own, "failure.json"),
    /** Held while a lab is started or stopped. */
    lock: join(own, "lifecycle"),
    secrets: join(own, "secrets.json"),
    format: join(own, "format.json"),
  };
}

export type Home = ReturnType<typeof homeLayout>;
