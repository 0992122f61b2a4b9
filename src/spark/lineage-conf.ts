import { join } from "node:path";
import type { RunningLab } from "../lab/running-lab.js";

/** Switches on the extension in `runtime/extension`, which loads itself from the class path. */
export function lineageConf({ home }: Pick<RunningLab, "home">): Record<string, string> {
  return {
    "spark.lakelab.lineage.spool": home.spool,
    "spark.lakelab.lineage.jobSettings": join(home.own, "job-settings"),
    // Spark drops events when a listener's queue is full.
    "spark.scheduler.listenerbus.eventqueue.lakelab.capacity": "1000000",
  };
}
