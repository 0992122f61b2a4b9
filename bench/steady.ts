import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { withDescendants } from "../src/base/processes.js";
import { fetchStatus } from "../src/lab/control.js";
import type { BenchHome } from "./bench-home.js";

export interface Footprint {
  bytes: number;
  threads: number;
  diskBytes: number;
}

const RUNS = 50;
/** By then the lab keeps as many runs as it ever will. */
const SETTLED = 25;

/** What the lab holds halfway through fifty runs of the starter scenario, and after them. Needs /proc. */
export async function measureSteadiness(home: BenchHome): Promise<[halfway: Footprint, end: Footprint]> {
  const project = join((await home.running()).home.root, "project");
  await home.lab("init", project);
  const after = async (runs: number): Promise<Footprint> => {
    for (let run = 0; run < runs; run++) await home.lab("run", project);
    return footprint(home);
  };
  return [await after(SETTLED), await after(RUNS - SETTLED)];
}

async function footprint(home: BenchHome): Promise<Footprint> {
  const lab = await home.running();
  const pids = await withDescendants((await fetchStatus(lab)).services[0]?.pids ?? []);
  const files = readdirSync(lab.home.own, { recursive: true, encoding: "utf8" });
  const blocksOf = (file: string): number => statSync(join(lab.home.own, file), { throwIfNoEntry: false })?.blocks ?? 0;
  return {
    bytes: await home.labBytes(),
    threads: pids.reduce(
      (sum, pid) => sum + (statSync(`/proc/${pid}/task`, { throwIfNoEntry: false })?.nlink ?? 2) - 2,
      0,
    ),
    diskBytes: files.reduce((sum, file) => sum + blocksOf(file) * 512, 0),
  };
}
