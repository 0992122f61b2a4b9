import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { RunningLab } from "../../src/lab/running-lab.js";
import { lendJvms } from "../../src/spark/classic/lender.js";
import type { PoolLimits } from "../../src/spark/classic/pool.js";
import { POOL_LIMITS } from "../../src/spark/classic/pool.js";
import { tempDir } from "./temp.js";

/** A view of the lab with kept JVMs of its own, which a test may watch and kill without touching other tests' jobs. */
export async function withOwnLender(shared: RunningLab, limits?: Partial<PoolLimits>) {
  const folder = tempDir();
  const lab = { ...shared, home: { ...shared.home, temp: folder, logs: folder } };
  const lender = await lendJvms(lab, { ...POOL_LIMITS, ...limits });
  return { lab, close: () => lender.close(), log: () => readFileSync(join(folder, "kept-jvms.log"), "utf8") };
}
