import { existsSync } from "node:fs";
import { join } from "node:path";
import { LabError } from "../base/errors.js";
import type { Home } from "../lab/home.js";

/** `SPARK_CONF_DIR` of a job under `--stock`. */
export function stockConfFolder(home: Home): string {
  return join(home.sparkConf, "stock");
}

/** Without these settings a job would not know the lab's addresses. */
export function checkStockConf(home: Home): void {
  if (existsSync(join(stockConfFolder(home), "spark-defaults.conf"))) return;
  throw new LabError("lab-refused", "This lab was started by an older version, which has no --stock.", {
    hint: "Run `lab down`, then `lab up`.",
  });
}
