import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type ExecaError, execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { folderAt } from "../src/datasets/folder.js";
import type { BenchHome } from "./bench-home.js";
import { plainEnvironment } from "./by-hand.js";
import { secondsOf } from "./measure.js";

const JOB = packagePath("bench", "orders_stream.py");

/** Seconds of a whole audit, kills included, and of a plain spark-submit until its first batch is stored. */
export async function measureAudit(home: BenchHome): Promise<{ audit: number; firstBatch: number }> {
  const audit = await secondsOf(() =>
    home.lab("audit", JOB).catch((error: ExecaError) => {
      // The job has flaws, so 1 is the right exit code.
      if (error.exitCode !== 1) throw error;
    }),
  );
  const lab = await home.running();
  const cwd = join(lab.home.temp, "plain");
  const env = await plainEnvironment(lab, cwd);
  await writeFile(join(cwd, "order.jsonl"), '{"id":1,"amount":2.50}\n');
  await home.lab("publish", "shop-orders", join(cwd, "order.jsonl"));
  const job = execa(join(lab.toolchain.sparkHome, "bin", "spark-submit"), [JOB], { cwd, env, timeout: 600_000 });
  const ended = job.then(String, (error: ExecaError) => error.stderr);
  const table = folderAt(lab.endpoints.s3, "s3a://raw-data-bucket/shop/orders");
  const firstBatch = await secondsOf(async () => {
    while (!(await table.stamp(`_delta_log/${"0".repeat(20)}.json`))) {
      const failure = await Promise.race([ended, sleep(100)]);
      if (failure !== undefined) throw new Error(`The baseline stored nothing. ${failure}`);
    }
  });
  job.kill();
  await ended;
  return { audit, firstBatch };
}
