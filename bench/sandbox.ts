import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fetchStatus } from "../src/lab/control.js";
import { Sandbox } from "../src/sandbox/sandbox.js";
import { BenchHome } from "./bench-home.js";
import { inTurns, type Samples } from "./measure.js";

/** Seconds until a sandbox can take a batch job and until `lab up` is ready, and the memory of the sandbox's processes. */
export async function measureSandbox(
  home: BenchHome,
  repeats: number,
): Promise<{ ready: Samples; up: Samples; bytes: number }> {
  const lab = await home.running();
  const cwd = await mkdtemp(join(tmpdir(), "lakelab-bench-project-"));
  let bytes = 0;
  const ready = (): Promise<number> => {
    const began = performance.now();
    return Sandbox.during(lab, { cwd, copiesLab: true }, async (sandbox) => {
      await sandbox.snapshot();
      const seconds = (performance.now() - began) / 1000;
      // By then the Python that jobs are forked from has loaded PySpark.
      await new Promise((resolve) => setTimeout(resolve, 5000));
      const { services } = await fetchStatus(sandbox.lab, { memory: true });
      bytes = Math.max(
        bytes,
        services.reduce((sum, service) => sum + (service.memoryBytes ?? 0), 0),
      );
      return seconds;
    });
  };
  const up = () => BenchHome.use((other) => other.up());
  const samples = await inTurns(repeats, { ready, up }).finally(() => rm(cwd, { recursive: true }));
  return { ...samples, bytes };
}
