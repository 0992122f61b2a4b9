import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { JobLog } from "../../../src/spark/job-log.js";
import { outcomeOf } from "../../../src/spark/outcome.js";
import { tempDir } from "../../support/temp.js";

const open = (file = join(tempDir(), "job.log")) =>
  new JobLog(file, (text) => text, { "spark.openmetadata.transport.jwtToken": "eyJhbGciOi", "spark.my.day": "monday" });

it("hides a job's own secret even where it arrives in two pieces, and keeps an unfinished line", () => {
  const file = join(tempDir(), "deep", "job.log");
  const log = open(file);
  log.write("stdout", "on monday eyJhb");
  log.write("stderr", "a warning\n");
  log.write("stdout", "GciOi\nthe end");
  log.close();
  expect(readFileSync(file, "utf8")).toBe("a warning\non monday [hidden]\nthe end\n");
});

it("explains a spark-submit that died before the script from what only the log saw", () => {
  const log = open();
  log.write("log", 'Exception in thread "main" java.lang.NumberFormatException: Bad size: lots\n\tat a.B(B.java)\n');
  expect(outcomeOf({ exitCode: 1, failure: null, marked: false }, undefined, log).failure).toEqual({
    errorClass: "NumberFormatException",
    message: "Bad size: lots",
  });
});

it("takes a keeper that vanished for the lab's fault", () => {
  expect(outcomeOf(undefined, undefined, open())).toMatchObject({ end: "failed", exitCode: 3 });
});

it("names the option that kept Java from starting", () => {
  const log = open();
  log.write("log", "Invalid maximum heap size: -Xmx2gb\nError: Could not create the Java Virtual Machine.\n");
  const { failure } = outcomeOf({ exitCode: 1, failure: null, marked: false }, undefined, log);
  expect(failure?.message).toBe("Java did not start. Invalid maximum heap size: -Xmx2gb");
});
