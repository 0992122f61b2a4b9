// `npm run soak -- [SEEDS] [SCENARIO]` runs crash-recovery, or another scenario, with the seeds 1 to 20 on one lab.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { describeError, ExitCode, LabError, UsageError } from "../src/base/errors.js";
import { note, print } from "../src/cli/output.js";
import { interruptible } from "../src/cli/session.js";
import { startLab } from "../src/index.js";
import { loadScenario } from "../src/scenario/load.js";
import { checkLines, verdictLine } from "../src/scenario/report/lines.js";
import { exitCodeOf, isObjection, type RunResult } from "../src/scenario/result.js";
import { soakSummary } from "./soak-summary.js";

try {
  const [seeds = "20", scenario = "crash-recovery"] = parseArgs({ strict: false }).positionals;
  if (!/^[1-9]\d*$/.test(seeds)) throw new UsageError("bad-option", `"${seeds}" is not a number of seeds.`);
  await loadScenario(scenario);
  process.exitCode = await interruptible((signal) => soak(Number(seeds), scenario, signal));
} catch (error) {
  note(describeError(error));
  process.exitCode = error instanceof LabError ? error.exitCode : ExitCode.lab;
}

async function soak(seeds: number, scenario: string, signal: AbortSignal): Promise<number> {
  const home = await mkdtemp(join(tmpdir(), "lakelab-soak-"));
  const lab = await startLab({ home, runs: { keep: seeds }, signal });
  const results: RunResult[] = [];
  try {
    for (let seed = 1; seed <= seeds && !signal.aborted; seed++) {
      const result = await lab.run(scenario, { seed, signal });
      results.push(result);
      note(`seed ${seed}: ${verdictLine(result)}`);
      for (const { text } of result.checks.filter(isObjection).flatMap(checkLines)) note(text);
    }
  } finally {
    print(soakSummary(results));
    await lab.stop();
  }
  const exitCode = exitCodeOf(results);
  if (exitCode === ExitCode.passed) await rm(home, { recursive: true, force: true });
  else note(`The runs' reports and the services' logs are kept in ${home}`);
  return exitCode;
}
