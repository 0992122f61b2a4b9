import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { surveyWithInputs } from "../../../src/audit/survey-inputs.js";
import { Sandbox } from "../../../src/sandbox/sandbox.js";
import { fileFor } from "../../../src/scenario/run/run.js";
import { triedJobOf, triedJobSchema } from "../../../src/scenario/steps/trial/tried-job.js";
import { FULL_ONLY } from "../../support/tier.js";
import { lab, project } from "../scenario/project.js";

test(
  "made-up events pass a stream's conditions, parses and joins, also those that only a full batch runs",
  FULL_ONLY,
  async () => {
    const cwd = project({ "job.py": readFileSync("test/fixtures/inputs/choosy.py", "utf8") });
    const signal = AbortSignal.timeout(240_000);
    const { outputs } = await Sandbox.during(lab, { cwd, signal }, (sandbox) => {
      const request = triedJobOf(triedJobSchema.parse({ job: join(cwd, "job.py"), cwd }), {
        file: (path) => fileFor(cwd, path, sandbox),
        isolated: false,
        stock: false,
      });
      return surveyWithInputs(sandbox, request, { signal, logFile: join(cwd, "survey.log") });
    });
    expect(outputs.map(({ location, rows }) => [basename(location), rows])).toEqual([
      ["messages", 24],
      ["kept", 24],
    ]);
  },
);
