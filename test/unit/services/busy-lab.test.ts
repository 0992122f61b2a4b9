import { mkdir } from "node:fs/promises";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { writeJsonFile } from "../../../src/base/json-file.js";
import { identify, isRunning } from "../../../src/base/processes.js";
import { homeLayout } from "../../../src/lab/home.js";
import { whileSupervisorRuns } from "../../../src/lab/shutdown.js";
import { loadSettings } from "../../../src/services/settings/load.js";
import { tempDir } from "../../support/temp.js";

const noAnswer = () => Promise.reject(new Error("no answer"));

/** A home whose supervisor is a process that does nothing. */
async function silentLab() {
  const settings = await loadSettings({ home: tempDir() });
  const child = execa("sleep", ["600"], { reject: false });
  onTestFinished(() => void child.kill());
  const supervisor = await identify(child.pid!);
  const lab = { settings, endpoints: { lab: { url: "http://127.0.0.1:1" } } };
  await mkdir(homeLayout(settings.home).own);
  await writeJsonFile(homeLayout(settings.home).state, { supervisor, lab });
  return { settings, child, supervisor: supervisor! };
}

it("joins a busy lab once it answers", async () => {
  const { settings } = await silentLab();
  let asked = 0;
  expect(await whileSupervisorRuns(settings, async () => (++asked < 3 ? noAnswer() : "joined"))).toBe("joined");
});

it("leaves a lab running that never answers, and says how to stop it", async () => {
  const { settings, supervisor } = await silentLab();
  await expect(whileSupervisorRuns(settings, noAnswer, 300)).rejects.toMatchObject({
    code: "lab-unreachable",
    hint: expect.stringContaining("lab down"),
  });
  expect(await isRunning(supervisor)).toBe(true);
});

it("stops asking when the lab has ended", async () => {
  const { settings, child } = await silentLab();
  const endAndFail = () => (child.kill() ? child.then(noAnswer) : noAnswer());
  expect(await whileSupervisorRuns(settings, endAndFail)).toBeUndefined();
});
