import { beforeAll, describe, expect, test } from "vitest";
import type { RunResult } from "../../../src/scenario/result.js";
import { labCli } from "../../support/lab.js";
import { checksNotPassed, runBuiltIn } from "./run-scenario.js";

describe("warm and isolated", () => {
  let warm: RunResult;
  let isolated: RunResult;

  beforeAll(async () => {
    [warm, isolated] = await Promise.all([runBuiltIn("end-to-end"), runBuiltIn("end-to-end", "--isolated")]);
  });

  test("both pass at full size, with no check skipped", () => {
    for (const [mode, result] of Object.entries({ warm, isolated })) {
      expect(checksNotPassed(result)).toEqual([]);
      expect(result.verdict).toBe("pass");
      expect(result.ledger).toMatchObject({ sent: 20_000, stored: 20_000, quarantined: 0, lost: 0, duplicated: 0 });
      const jobs = result.steps.filter(({ kind }) => kind === "submit");
      expect(jobs.map(({ detail }) => detail?.split(",")[0])).toEqual([mode, mode, mode, mode]);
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
    const [warmRows, isolatedRows] = await Promise.all([rowsOf(warm), rowsOf(isolated)]);
    expect(warmRows).toHaveLength(10_000);
    expect(isolatedRows).toEqual(warmRows);
  });

  test("give the same edges and columns", () => {
    const mappingsOf = ({ lineage }: RunResult) =>
      lineage.edges
        .flatMap(({ from, to, job, columns, indirect }) =>
          [...columns, ...indirect].map((column) => JSON.stringify([from, to, job, column])),
        )
        .sort();
    expect(warm.lineage.edges).toHaveLength(10);
    expect(mappingsOf(isolated)).toEqual(mappingsOf(warm));
  });
});
