import { expect, it } from "vitest";
import { homeLayout } from "../../../src/lab/home.js";
import type { Run } from "../../../src/scenario/run/run.js";
import { jobKeysOf, jobSchema, requestOf } from "../../../src/scenario/steps/submit/job.js";
import { checkStockConf } from "../../../src/spark/stock.js";
import { tempDir } from "../../support/temp.js";

it.each([
  [true, false, true],
  [false, true, true],
  [false, false, undefined],
])("a job with --stock %s, in a run with --stock %s, is stock: %s", (ofJob, ofRun, expected) => {
  const keys = jobSchema.parse(jobKeysOf({ file: "job.py", stock: ofJob }));
  expect(requestOf(keys, { file: (path: string) => path, stock: ofRun } as Run).stock).toBe(expected);
});

it("refuses --stock in a lab that has not written its settings", () => {
  expect(() => checkStockConf(homeLayout(tempDir()))).toThrow("started by an older version");
});
