import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { packagePath } from "../../src/base/package-root.js";
import { claimDeltaTables } from "../../src/datasets/delta/writers.js";
import { postgresPool } from "../../src/lab/clients.js";
import { controlService, fetchStatus } from "../../src/lab/control.js";
import { beginOutage } from "../../src/lab/outage.js";
import type { RunningLab } from "../../src/lab/running-lab.js";
import { isObjection, type RunResult } from "../../src/scenario/result.js";
import { ownHome } from "../support/own-lab.js";
import { tempDir } from "../support/temp.js";

const POLL = { timeout: 60_000 };
const own = ownHome();
let lab: RunningLab;

beforeAll(async () => {
  await own.up();
  lab = await own.running();
});

const statusOf = async (name: string) => (await fetchStatus(lab)).services.find((service) => service.name === name);
const stateOf = async (name: string) => (await statusOf(name))?.state;

function scenarioOf(...steps: object[]) {
  const file = join(tempDir(), "scenario.yaml");
  writeFileSync(file, stringify({ name: "faults", steps }));
  return file;
}

async function run(...args: string[]) {
  const { exitCode, stdout, stderr } = await own.lab(["run", ...args, "--json"]);
  expect(stdout, `${stderr}`).not.toBe("");
  const result: RunResult = JSON.parse(`${stdout}`);
  return { ...result, exitCode, printed: `${stderr}`, objections: result.checks.filter(isObjection) };
}

describe("crash-recovery", () => {
  it("passes with the lab's stream, through the death of each service", async () => {
    const names = ["kafka", "postgres", "s3", "spark"];
    const before = (await fetchStatus(lab)).services.filter(({ name }) => names.includes(name));
    const { objections, exitCode, ledger, faults = [], steps, printed } = await run("crash-recovery", "--seed", "4");
    expect(objections).toEqual([]);
    expect(exitCode).toBe(0);
    expect(ledger).toMatchObject({ lost: 0, duplicated: 0, changed: 0 });
    expect(Number(ledger.stored) + Number(ledger.quarantined)).toBe(ledger.sent);
    expect(ledger.resent, "copies from the producer's retries").toBeGreaterThan(0);

    const kills = faults.filter(({ action }) => action === "kill");
    expect(kills.map(({ service }) => service).sort()).toEqual(names);
    for (const { name, pids } of before) {
      expect(await statusOf(name)).toMatchObject({ state: "ready", pids: expect.not.arrayContaining(pids) });
    }
    expect(steps.find(({ title }) => title === "stop stream")?.detail).toMatch(/restart/);
    expect(printed).toContain("--seed 4 replays this schedule");
  });

  it("fails a job that forgets its checkpoint, on the ledger's evidence", async () => {
    const folder = tempDir();
    cpSync(packagePath("scenarios/crash-recovery"), folder, { recursive: true });
    const file = join(folder, "scenario.yaml");
    const scenario = parse(readFileSync(file, "utf8"));
    const { submit } = scenario.steps.find((step: { submit?: object }) => step.submit);
    Object.assign(submit, {
      job: packagePath("test/fixtures/faults/careless.py"),
      env: { PYTHONPATH: packagePath("jobs") },
    });
    // Spark's death alone restarts the job, and the test above has the other faults.
    scenario.steps = scenario.steps.filter(({ fault }: { fault?: { kill?: unknown } }) => !Array.isArray(fault?.kill));
    writeFileSync(file, stringify(scenario));

    const { objections, exitCode, ledger } = await run(file);
    expect(objections).toMatchObject([{ name: expect.stringMatching(/^ledger/), verdict: "fail" }]);
    expect(objections[0]?.evidence?.join("\n")).toMatch(/duplicated:\n {2}partition 0 offset 0 \(TXN-.*has [2-9] in/);
    expect(exitCode).toBe(1);
    expect(ledger.duplicated).toBeGreaterThanOrEqual(1000);
    expect(ledger.lost).toBe(0);
  });
});

describe("a service comes back", () => {
  it.each([
    ["pause", "kafka", "paused", "SIGINT"],
    ["pause", "postgres", "paused", "SIGKILL"],
    ["kill", "postgres", "stopped", "SIGKILL"],
  ] as const)("after %s %s (%s), when the command gets %s", async (action, name, state, signal) => {
    const command = own.lab(["run", scenarioOf({ fault: { [action]: name, for: "1h" } })]);
    await expect.poll(() => stateOf(name), POLL).toBe(state);
    command.kill(signal);
    expect(await command).toMatchObject(signal === "SIGINT" ? { exitCode: 130 } : { signal });
    await expect.poll(() => stateOf(name), POLL).toBe("ready");
    await controlService(lab, name, "check");
  });

  it("after a restart, and at the end of a run that fails while it is away", async () => {
    const { exitCode, faults, objections } = await run(
      scenarioOf(
        { fault: { restart: "postgres", when: { sql: "select true" } } },
        { fault: { pause: "s3", background: "frozen" } },
        { fault: { kill: "kafka", when: { sql: "select false", within: "100ms" } } },
      ),
    );
    expect(objections).toMatchObject([{ name: "kill kafka", actual: "it did not happen in 0.1 s" }]);
    expect(exitCode).toBe(1);
    expect(faults).toMatchObject([
      { action: "restart", service: "postgres", seconds: expect.any(Number) },
      { action: "pause", service: "s3", seconds: expect.any(Number) },
    ]);
    expect(await stateOf("s3")).toBe("ready");
  });
});

it("refuses a service that the lab does not run, and a second fault on one", async () => {
  await expect(beginOutage(lab, "worker-1", "kill")).rejects.toMatchObject({ code: "no-such-service" });
  await expect(beginOutage(lab, "supervisor", "kill")).rejects.toMatchObject({ code: "no-such-service" });
  const bringBack = await beginOutage(lab, "s3", "pause");
  await expect(beginOutage(lab, "s3", "kill")).rejects.toMatchObject({ code: "already-disturbed" });
  expect(await stateOf("s3")).toBe("paused");
  await bringBack();
});

it("still refuses a second writer after Postgres has died", async () => {
  const { postgres } = lab.endpoints;
  const table = { name: "totals", kind: "delta", location: "s3a://curated-data-bucket/totals", run: null } as const;
  const claim = (job: string) => claimDeltaTables(postgres, [table], { job, isWarm: false });
  const release = await claim("first");
  await (await beginOutage(lab, "postgres", "kill"))();
  const database = postgresPool(postgres);
  const locks = async () => (await database.query("select from pg_locks where locktype = 'advisory'")).rowCount;
  await expect.poll(locks, POLL).toBe(1);
  await expect(claim("second")).rejects.toMatchObject({ code: "second-writer" });
  await release();
  expect(await locks()).toBe(0);
  await database.end();
});
