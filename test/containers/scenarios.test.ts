import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { builtInScenarios } from "../../src/scenario/find.js";
import type { Check, RunResult } from "../../src/scenario/result.js";
import { PULL_TIMEOUT_MS } from "../../src/services/compose/containers.js";
import { probeEngine } from "../../src/services/compose/engine.js";
import { labCli } from "../support/lab.js";
import { tempDir } from "../support/temp.js";

const engine = await probeEngine(30_000);
// The first has no end, and the second kills services, which are not the lab's own here.
const LEFT_OUT = ["live", "crash-recovery"];
const scenarios = (await builtInScenarios()).map(({ name }) => name).filter((name) => !LEFT_OUT.includes(name));
const stops: (() => Promise<unknown>)[] = [];
const env = { LAB_HOME: tempDir() };
const lab = (...args: string[]) => labCli(args, { env });

beforeAll(async () => {
  if (!engine.available) return;
  const { startServices } = await import("./services.js");
  Object.assign(env, await startServices((stop) => stops.push(stop)));
  stops.unshift(() => lab("down"));
  const { exitCode, stderr } = await lab("up", "--detach");
  expect(exitCode, stderr).toBe(0);
}, PULL_TIMEOUT_MS);
beforeEach(({ skip }) => {
  if (!engine.available) skip(`These tests need containers, and ${engine.reason}.`);
});
afterAll(async () => {
  for (const stop of stops) await stop();
});

test.each(scenarios)("%s passes on containers, and its lineage is read back from both catalogs", async (name) => {
  const { stdout, stderr } = await lab("run", name, "--json");
  expect(stdout, stderr).not.toBe("");
  const { verdict, checks }: RunResult = JSON.parse(stdout);
  const isAmiss = (check: Check) =>
    check.verdict === "skipped" ? /Spline|OpenMetadata/.test(check.name) : check.verdict !== "pass";
  expect([verdict, checks.filter(isAmiss)]).toEqual(["pass", []]);
});

test("both catalogs take all of it a second time", async () => {
  const { stdout } = await lab("lineage", "publish", "--json");
  expect(JSON.parse(stdout)).toMatchObject([
    { sink: "spline", refused: [] },
    { sink: "openmetadata", refused: [] },
  ]);
  expect(stdout).not.toContain('"error"');
});
