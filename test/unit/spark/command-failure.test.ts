import { expect, test } from "vitest";
import { failureIn, withoutJavaFrames } from "../../../src/spark/command-failure.js";

const FRAMES = "\tat org.apache.spark.Gate$.ask(Gate.scala:80)\n".repeat(2000);
const PLAIN = { errorClass: "SystemExit", message: "The job ended with status 1." };

test("a command's failure names Java's innermost exception, and not Py4J's call", () => {
  const output = `py4j.protocol.Py4JJavaError: An error occurred while calling o195.parquet.
: org.apache.spark.SparkException: Job aborted.
${FRAMES}Caused by: java.io.IOException: No space left on device
${FRAMES}\t... 12 more
make: *** [Makefile:2: all] Error 1\n`;
  const { errorClass, message } = failureIn(withoutJavaFrames(output), PLAIN, ".", []);
  expect([errorClass, message.split("\n")[0]]).toEqual(["IOException", "No space left on device"]);
  expect(message).not.toContain("Gate.scala");
});
