import { afterAll, expect } from "vitest";
import { findLab } from "../../src/lab/control.js";
import type { LabStatus } from "../../src/lab/status.js";
import { loadSettings } from "../../src/services/settings/load.js";
import { labCli } from "./lab.js";
import { tempDir } from "./temp.js";

/** A home of the test file's own, under a path with spaces, whose lab is stopped afterwards. */
export function ownHome(variables: Record<string, string> = {}) {
  const home = tempDir("lakelab own home ");
  const env = { LAB_HOME: home, LAB_WITHOUT: "spline,openmetadata", ...variables };
  const lab = (args: string[], more: Record<string, string> = {}) => labCli(args, { env: { ...env, ...more } });
  afterAll(() => labCli(["down"], { env: { LAB_HOME: home } }));

  /** The command's JSON, which must have succeeded. */
  async function json(args: string[], more: Record<string, string> = {}) {
    const { exitCode, stdout, stderr } = await lab([...args, "--json"], more);
    expect(exitCode, `${stderr}\n${stdout}`).toBe(0);
    return JSON.parse(`${stdout}`);
  }

  return {
    home,
    env,
    lab,
    json,
    up: (more?: Record<string, string>): Promise<LabStatus> => json(["up", "--detach"], more),
    async running() {
      const running = await findLab(await loadSettings({ home }));
      if (!running) throw new Error(`No lab runs in ${home}.`);
      return running;
    },
  };
}
