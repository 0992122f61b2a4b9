import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import type { RunResult } from "../../../src/scenario/result.js";
import { labCli } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { fullOnlyIf } from "../../support/tier.js";
import { checksNotPassed, runBuiltIn } from "./run-scenario.js";

const folder = tempDir();
let warmRun: Promise<RunResult> | undefined;

function runClassic() {
  cpSync(packagePath("scenarios/end-to-end"), folder, { recursive: true });
  const file = join(folder, "scenario.yaml");
  writeFileSync(file, readFileSync(file, "utf8").replaceAll("mode: warm", "mode: classic"));
  return runBuiltIn(file);
}

for (const { mode, run } of [
  { mode: "classic", run: runClassic },
  { mode: "isolated", run: () => runBuiltIn("end-to-end", "--isolated") },
]) {
  describe(`warm and ${mode}`, fullOnlyIf(mode === "isolated"), () => {
    let warm: RunResult;
    let other: RunResult;

    beforeAll(async () => {
      warmRun ??= runBuiltIn("end-to-end");
      [warm, other] = await Promise.all([warmRun, run()]);
    });

    test("both pass at full size, with no check skipped", () => {
      for (const [wanted, result] of Object.entries({ warm, [mode]: other })) {
        expect(checksNotPassed(result)).toEqual([]);
        expect(result.verdict).toBe("pass");
        expect(result.ledger).toMatchObject({ sent: 20_000, stored: 20_000, quarantined: 0, lost: 0, duplicated: 0 });
        const jobs = result.steps.filter(({ kind }) => kind === "submit");
        expect(jobs.map(({ detail }) => detail?.split(",")[0])).toEqual(Array(4).fill(wanted));
      }
    });

    test.each([
      "select * exclude (topic, kafka_timestamp) from financial_data_delta",
      "select * exclude (topic, kafka_timestamp) from insurance_data_delta",
      "select * exclude (topic, kafka_timestamp, processing_timestamp) from financial_data_curated_batch",
      "select * replace (round(score, 6) as score) from financial_features",
    ])("give the same rows for %s", async (sql) => {
      const rowsOf = async ({ run }: RunResult) =>
        JSON.parse(String((await labCli(["sql", `${sql} order by all`, "--run", run, "--json"])).stdout));
      const [warmRows, otherRows] = await Promise.all([rowsOf(warm), rowsOf(other)]);
      expect(warmRows).toHaveLength(10_000);
      expect(otherRows).toEqual(warmRows);
    });

    test("give the same edges and columns", () => {
      const mappingsOf = ({ lineage }: RunResult) =>
        lineage.edges
          .flatMap(({ from, to, job, columns, indirect }) =>
            [...columns, ...indirect].map((column) => JSON.stringify([from, to, job, column])),
          )
          .sort();
      expect(warm.lineage.edges).toHaveLength(10);
      expect(mappingsOf(other)).toEqual(mappingsOf(warm));
    });
  });
}
