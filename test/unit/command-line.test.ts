import { expect, it } from "vitest";
import { labCli } from "../support/lab.js";

it.each([
  ["up --bogus --json", /unknown option '--bogus'/],
  ["sql --limit none --json", /--limit/],
])("gives the mistake in `lab %s` as JSON", async (line, message) => {
  const { exitCode, stdout, stderr } = await labCli(line.split(" "));
  expect(exitCode).toBe(2);
  expect(JSON.parse(`${stdout}`).error).toEqual({ code: "bad-arguments", message: expect.stringMatching(message) });
  expect(stderr).toMatch(message);
});
