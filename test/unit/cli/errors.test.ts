import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { expect, test } from "vitest";
import { causeOfCrash } from "../../../src/base/errors.js";
import { explainError } from "../../../src/cli/explain-error.js";
import { CLI, labCli } from "../../support/lab.js";
import { projectFolder } from "../../support/project-folder.js";
import { tempDir } from "../../support/temp.js";

/** Runs a command, and then `code` in the same process, as a library's stray callback would. */
function withStray(code: string, ...flags: string[]) {
  const folder = projectFolder({
    "stray.mjs": `process.once("beforeExit", () => { setTimeout(() => { ${code} }); });`,
  });
  const NODE_OPTIONS = `--import "${pathToFileURL(join(folder, "stray.mjs"))}"`;
  return labCli([...flags, "completion", "bash"], { env: { NODE_OPTIONS, TMPDIR: tempDir() } });
}

test.each([
  ["thrown", 'throw new TypeError("no such field")'],
  ["rejected", 'Promise.reject(new TypeError("no such field"))'],
])("an error that is %s where nothing catches it gives two lines, and its trace goes to a file", async (_, code) => {
  const { exitCode, stderr } = await withStray(code);
  const [message, hint = "", ...rest] = String(stderr).split("\n");
  expect([exitCode, message, rest]).toEqual([3, "The lab met an error that it did not expect: no such field", []]);
  const trace = /attach (.*\.log) and/.exec(hint)?.[1] ?? "";
  expect(readFileSync(trace, "utf8")).toMatch(/^TypeError: no such field\n +at /);
});

test("a warning of Node's is shown only under --verbose", async () => {
  const warn = 'process.emitWarning("old call", "DeprecationWarning")';
  expect(await withStray(warn)).toMatchObject({ exitCode: 0, stderr: "" });
  expect((await withStray(warn, "--verbose")).stderr).toMatch(/^\(node:\d+\) DeprecationWarning: old call$/);
});

test.skipIf(!existsSync("/dev/full"))("output to a full disk says so (needs /dev/full)", async () => {
  const words = ["-c", '"$@" > /dev/full', "sh", process.execPath, CLI, "completion", "bash"];
  const { exitCode, stderr } = await execa("sh", words, { reject: false });
  expect([exitCode, stderr]).toEqual([3, expect.stringMatching(/^The disk is full\.\nFree some space[^\n]*$/)]);
});

test.each(["ENOSPC", "EDQUOT", "53100"])("the code %s is a full disk", (code) => {
  const error = Object.assign(new Error("write failed"), { code, path: "/data/report.json" });
  expect(explainError(error)).toMatchObject({
    code: "disk-full",
    message: "The disk is full, so /data/report.json cannot be written.",
  });
});

test("of a Node process's crash, only the cause is told", async () => {
  const { stderr } = await execa(process.execPath, ["-e", 'throw new RangeError("too far")'], { reject: false });
  expect(causeOfCrash(stderr)).toBe("RangeError: too far");
});
