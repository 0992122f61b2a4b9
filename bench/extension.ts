import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { packagePath } from "../src/base/package-root.js";
import type { BenchHome } from "./bench-home.js";
import { inRounds, inTurns } from "./measure.js";

interface Step {
  submit?: { conf?: Record<string, unknown> };
  expect?: { lineage?: unknown };
  parallel?: Step[];
  sequence?: Step[];
}

/**
 * Seconds, on a warm lab: of `end-to-end` with lineage on and off, and of tracing 1,000 columns through 50 and through
 * 200 unions.
 */
export async function measureExtension(home: Pick<BenchHome, "lab" | "secondsOf">, repeats = 3) {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  try {
    const [on, off] = [await writeScenario(folder, true), await writeScenario(folder, false)];
    // A difference of a few percent takes more samples than the other rows.
    const endToEnd = await inTurns(repeats * 3, {
      on: () => home.secondsOf("run", on),
      off: () => home.secondsOf("run", off),
    });
    const result = join(folder, "traced.json");
    const traced = await inRounds<"50" | "200">(repeats, async () => {
      await home.lab("submit", "--isolated", packagePath("bench/wide_plan.py"), result);
      return JSON.parse(await readFile(result, "utf8"));
    });
    return { ...endToEnd, unions50: traced[50], unions200: traced[200] };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Neither copy checks lineage, so that both do the same work. */
async function writeScenario(folder: string, isEnabled: boolean): Promise<string> {
  const adapted = (steps: Step[]): Step[] =>
    steps
      .filter((step) => !step.expect?.lineage)
      .map(({ submit, parallel, sequence, ...rest }) => ({
        ...rest,
        submit: submit && { ...submit, conf: { ...submit.conf, "spark.lakelab.lineage.enabled": isEnabled } },
        parallel: parallel && adapted(parallel),
        sequence: sequence && adapted(sequence),
      }));
  const scenario = parse(await readFile(packagePath("scenarios/end-to-end/scenario.yaml"), "utf8"));
  const file = join(folder, `lineage-${isEnabled ? "on" : "off"}.scenario.yaml`);
  await writeFile(file, stringify({ ...scenario, steps: adapted(scenario.steps) }));
  return file;
}
