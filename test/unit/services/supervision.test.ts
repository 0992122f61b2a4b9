import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { execa } from "execa";
import { describe, expect, it, onTestFinished } from "vitest";
import { writeJsonFile } from "../../../src/base/json-file.js";
import { packagePath } from "../../../src/base/package-root.js";
import { identify, sendSignal } from "../../../src/base/processes.js";
import { homeLayout } from "../../../src/lab/home.js";
import { openLog } from "../../../src/lab/logs.js";
import { likelyCause } from "../../../src/lab/resources.js";
import { endSurvivors } from "../../../src/lab/survivors.js";
import { startChild } from "../../../src/services/supervision/child.js";
import { SupervisedService } from "../../../src/services/supervision/supervised-service.js";
import { tempDir } from "../../support/temp.js";

const POLL = { timeout: 30_000 };

/** A shell script as a service. It is ready once it has written its id to the file `ready`. */
function scriptService(script: string) {
  const cwd = tempDir();
  const log = new PassThrough().resume();
  const service = new SupervisedService(
    {
      ...{ name: "kafka", provider: "native", startup: "required", endpoint: "nowhere" },
      launch: async () => startChild({ command: "sh", args: ["-c", script], cwd }, log),
      check: async () => expect(readFileSync(join(cwd, "ready"), "utf8").trim()).toBe(`${service.status.pids[0]}`),
    },
    { log, explain: async () => "The end of its log.", onChange() {}, backOffMs: [10, 20] },
  );
  onTestFinished(() => service.stop());
  return { service, cwd };
}

describe("a supervised service", () => {
  it("is started again after a crash", async () => {
    const { service } = scriptService("echo $$ > ready; exec sleep 100");
    await service.start();
    const [first = 0] = service.status.pids;
    sendSignal(first, "SIGKILL");
    await expect.poll(() => service.status.state === "ready" && service.status.pids[0] !== first, POLL).toBe(true);
  });

  it("shows as failed, with its log, when it keeps crashing", async () => {
    const { service, cwd } = scriptService("test -e broken && exit 7; echo $$ > ready; exec sleep 100");
    await service.start();
    writeFileSync(join(cwd, "broken"), "");
    sendSignal(service.status.pids[0] ?? 0, "SIGKILL");
    await expect.poll(() => service.status.state, POLL).toBe("failed");
    expect(service.status).toMatchObject({ pids: [], detail: expect.stringMatching(/kept crashing.*end of its log/s) });
  });

  it("is named, with how it ended, when it cannot start", async () => {
    await expect(scriptService("exit 5").service.start()).rejects.toThrow(
      "Kafka did not start: it exited with code 5.\nThe end of its log.",
    );
  });

  it("is never touched when it is external", async () => {
    const external = new SupervisedService(
      { name: "s3", provider: "external", startup: "required", endpoint: "elsewhere", check: async () => {} },
      { log: new PassThrough(), explain: async () => "", onChange() {} },
    );
    await expect(external.perform("kill")).rejects.toThrow(/only touches its own/);
  });

  it("is given time to answer once it has taken the question", async () => {
    const check = () => new Promise<void>((resolve) => setTimeout(resolve, 300));
    const slow = new SupervisedService(
      { name: "spark", provider: "external", startup: "required", endpoint: "there", readyTimeoutMs: 50, check },
      { log: new PassThrough(), explain: async () => "", onChange() {} },
    );
    await slow.start();
    expect(slow.status.state).toBe("ready");
    await slow.stop();
  });

  it("fails when it takes the question and never answers", async () => {
    const silent = new SupervisedService(
      {
        ...{ name: "s3", provider: "external", startup: "required", endpoint: "there" },
        ...{ readyTimeoutMs: 50, checkTimeoutMs: 100, check: () => new Promise<void>(() => {}) },
      },
      { log: new PassThrough(), explain: async () => "", onChange() {} },
    );
    await expect(silent.start()).rejects.toThrow(/S3 at there does not work.*did not answer within 0.1 s/);
  });

  it("follows an external catalog that is down at the start, comes up and goes away", async () => {
    let isUp = false;
    const check = async () => expect(isUp).toBe(true);
    const catalog = new SupervisedService(
      { name: "spline", provider: "external", startup: "background", endpoint: "there", readyTimeoutMs: 50, check },
      { log: new PassThrough(), explain: async () => "", onChange() {}, recheckMs: 20 },
    );
    await expect(catalog.start()).rejects.toThrow(/Spline at there does not work/);
    expect(catalog.status.state).toBe("failed");
    isUp = true;
    await expect.poll(() => catalog.status.state, POLL).toBe("ready");
    isUp = false;
    await expect.poll(() => catalog.status.state, POLL).toBe("failed");
    await catalog.stop();
    expect(catalog.status.state).toBe("stopped");
  });

  it.each([
    ["java.lang.OutOfMemoryError: Java heap space", /ran out of memory/],
    ["write failed: No space left on device", /disk that holds .* is full/],
  ])("has %j explained", async (line, cause) => {
    expect(await likelyCause(tempDir(), line)).toMatch(cause);
  });
});

describe("a child", () => {
  it("ends, and its files go, when its parent is killed, even if it is paused and ignores SIGTERM", async () => {
    const cwd = tempDir();
    const leftover = join(cwd, "socket");
    const child = {
      command: "sh",
      args: ["-c", "trap '' TERM; echo $$ > socket; sleep 100"],
      cwd,
      leftovers: [leftover],
    };
    const program = `(await import(process.argv[1])).startChild(${JSON.stringify(child)}, process.stderr)`;
    const module = packagePath("dist/src/services/supervision/child.js");
    const parent = execa(process.execPath, ["--input-type=module", "-e", program, module], { reject: false });
    await expect.poll(() => readFileSync(leftover, "utf8"), POLL).toMatch(/\d\n/);
    const pid = Number(readFileSync(leftover, "utf8"));
    sendSignal(pid, "SIGSTOP");
    parent.kill("SIGKILL");
    await expect.poll(() => identify(pid), POLL).toBeUndefined();
    expect(existsSync(leftover)).toBe(false);
  });

  it("is not confused with a later process that has its id", async () => {
    const home = homeLayout(tempDir());
    const bystander = execa("sleep", ["100"], { reject: false });
    onTestFinished(() => void bystander.kill());
    const identity = await identify(bystander.pid ?? 0);
    await writeJsonFile(join(home.root, "children.json"), [{ ...identity, started: "before a reboot" }]);
    const recorded = { ...home, children: join(home.root, "children.json") };
    await endSurvivors(recorded);
    expect(await identify(bystander.pid ?? 0)).toEqual(identity);

    await writeJsonFile(recorded.children, [identity]);
    await endSurvivors(recorded);
    expect((await bystander).signal).toBe("SIGKILL");
  });
});

describe("a log", () => {
  it("stays within two files of about 5 MB", async () => {
    const home = homeLayout(tempDir());
    const log = await openLog(home, "kafka", (text) => text);
    for (let line = 0; line < 2000; line++) log.write(`${"x".repeat(10_000)}\n`);
    log.write("the end\n");
    await expect.poll(() => readFileSync(join(home.logs, "kafka.log"), "utf8").endsWith("the end\n"), POLL).toBe(true);
    const sizes = readdirSync(home.logs).map((file) => statSync(join(home.logs, file)).size);
    expect(sizes).toHaveLength(2);
    expect(Math.max(...sizes)).toBeLessThan(5.1 * 2 ** 20);
  });
});
