import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { sendSignal } from "../../src/base/processes.js";
import { startLab } from "../../src/index.js";
import { postgresPool, s3Client } from "../../src/lab/clients.js";
import type { LabStatus } from "../../src/lab/status.js";
import { Topics } from "../../src/services/kafka/topics.js";
import { hasProc, listenersOf, processesIn, processesOf, sharedTemporaryFiles } from "../support/footprint.js";
import { CLI } from "../support/lab.js";
import { ownHome } from "../support/own-lab.js";
import { tempDir } from "../support/temp.js";
import { hasTmux, openTerminal, type Terminal } from "../support/tmux.js";

const { home, env, lab, json, up, running } = ownHome();
const filesBefore = hasProc ? sharedTemporaryFiles() : [];
// Nothing listens there, so any use of the network would fail.
const OFFLINE = Object.fromEntries(
  ["http_proxy", "https_proxy", "HTTPS_PROXY"].map((name) => [name, "http://127.0.0.1:9"]),
);
let status: LabStatus;

async function expectNothingLeft(ports: number[]) {
  await expect.poll(() => processesIn(home), { timeout: 20_000 }).toEqual([]);
  const everyone = readdirSync("/proc").map(Number);
  expect((await listenersOf(everyone)).filter(({ port }) => ports.includes(port))).toEqual([]);
  expect(sharedTemporaryFiles()).toEqual(filesBefore);
}

const STUBBORN_JOB = `
import signal, time
for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(name, signal.SIG_IGN)
print("working", flush=True)
time.sleep(600)
`;

async function pressCtrlCTwice(terminal: Terminal) {
  await terminal.press("C-c");
  await terminal.shows(/\^C/);
  await terminal.press("C-c");
  await terminal.shows(/exit 130/);
  await terminal.close();
}

const portsOf = async (of: LabStatus) => (await listenersOf(await processesOf(of))).map(({ port }) => port);

async function storedData() {
  const { endpoints } = await running();
  const [topics, database] = [new Topics(endpoints.kafka), postgresPool(endpoints.postgres)];
  try {
    return {
      messages: (await topics.offsets("raw_financial_transactions")).reduce((sum, { end }) => sum + Number(end), 0),
      object: await text(await s3Client(endpoints.s3).getObject("raw-data-bucket", "kept.txt")),
      rows: (await database.query("select note from kept")).rows,
    };
  } finally {
    await Promise.all([topics.close(), database.end()]);
  }
}

const STORED = { messages: 50, object: "kept", rows: [{ note: "kept" }] };

describe.skipIf(!hasProc)("a lab's life (needs /proc)", () => {
  it("gives one lab to two starts at once", async () => {
    writeFileSync(join(home, "my notes.txt"), "mine");
    const [first, second] = await Promise.all([up(), up()]);
    expect(second).toEqual(first);
    status = first;
    const ready = status.services.filter(({ state }) => state === "ready");
    expect(ready.map(({ name }) => name)).toEqual(["supervisor", "kafka", "s3", "postgres", "spark", "registry"]);
    // The supervisor serves the registry itself.
    for (const service of ready.slice(0, -1))
      expect(service).toMatchObject({ provider: "native", pids: [expect.any(Number)] });
  });

  it("gives another home another lab", async () => {
    await using other = await startLab();
    const { endpoints } = await running();
    expect(other.endpoints.kafka.brokers).not.toEqual(endpoints.kafka.brokers);
    expect(await other.sql("select 1 as one")).toEqual([{ one: 1 }]);
    await other.stop();
    expect(processesIn(other.home)).toEqual([]);
    expect(() => readdirSync(other.home)).toThrow(/ENOENT/);
    await expect(other.sql("select 1")).rejects.toThrow("has been stopped");
    expect(await json(["status"])).toEqual(status);
  });

  it("leaves no process, port or temporary file when it goes down", async () => {
    const { endpoints } = await running();
    await json(["simulate", "financial", "--events", "50"]);
    await s3Client(endpoints.s3).putObject("raw-data-bucket", "kept.txt", "kept");
    const database = postgresPool(endpoints.postgres);
    await database.query("create table kept as select 'kept' as note").finally(() => database.end());
    const ports = await portsOf(status);
    expect(ports.length).toBeGreaterThan(5);

    await json(["down"]);
    await expectNothingLeft(ports);
    expect((await lab(["logs", "kafka"])).stdout).toContain("Kafka Server started");
  });

  it("comes up again with its data, offline", async () => {
    status = await up(OFFLINE);
    expect(await storedData()).toEqual(STORED);
  });

  it("leaves nothing running when its supervisor is killed, and comes up again", async () => {
    const ports = await portsOf(status);
    sendSignal(status.services[0]?.pids[0] ?? Number.NaN, "SIGKILL");
    await expectNothingLeft(ports);
    status = await up();
    expect(await storedData()).toEqual(STORED);
  });

  it("comes up again with its data after all its processes died at once, as in a reboot", async () => {
    const strays = processesIn(home).map((line) => Number.parseInt(line, 10));
    const pids = [...(await processesOf(status)), ...strays];
    const ownPorts = await portsOf(status);
    const sockets = sharedTemporaryFiles().filter((path) => ownPorts.some((port) => path.endsWith(`-${port}.sock`)));
    // Frozen first, so that none notices the death of another and tidies up.
    for (const signal of ["SIGSTOP", "SIGKILL"] as const) for (const pid of pids) sendSignal(pid, signal);
    await expect.poll(() => processesIn(home), { timeout: 20_000 }).toEqual([]);
    // A reboot also empties /tmp.
    for (const path of sockets) rmSync(path);
    status = await up();
    expect(await storedData()).toEqual(STORED);
    const ports = await portsOf(status);
    await json(["down"]);
    await expectNothingLeft(ports);
  });

  it.for([
    ["its terminal is closed", (terminal: Terminal) => terminal.close()],
    ["it gets Ctrl-C twice", pressCtrlCTwice],
  ] as const)("leaves nothing of a command's own lab and job when %s", async ([, end], { skip }) => {
    skip(!hasTmux, "tmux is not installed.");
    const job = join(tempDir(), "stubborn.py");
    writeFileSync(job, STUBBORN_JOB);
    const terminal = await openTerminal([process.execPath, CLI, "submit", job], { env, cwd: home });
    onTestFinished(() => terminal.close());
    await terminal.shows(/working/);
    const ports = await portsOf(await json(["status"]));
    await end(terminal);
    await expectNothingLeft(ports);
    expect(await json(["down"])).toMatchObject({ wasRunning: false });
  });

  it("wipes only what it made", async () => {
    await json(["down", "--wipe"]);
    expect(readdirSync(home)).toEqual(["my notes.txt"]);
    expect(processesIn(home)).toEqual([]);
  });
});
