import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { loadSettings } from "../../src/services/settings/load.js";
import { bringDown } from "../../src/services/supervision/bring-down.js";
import { borrowLab } from "../../src/services/supervision/launch.js";

declare module "vitest" {
  interface ProvidedContext {
    labHome: string;
  }
}

/** Starts one lab for all integration tests, under a path with spaces. LAB_TEST_HOME names a running one to use instead. */
export default async function setup(project: TestProject) {
  const given = process.env.LAB_TEST_HOME;
  const home = given ?? (await mkdtemp(join(tmpdir(), "lakelab shared home ")));
  const settings = await loadSettings({ home, without: ["spline", "openmetadata"] });
  const { release } = await borrowLab({ ...settings, freePorts: true });
  project.provide("labHome", home);
  return async () => {
    await release();
    if (given) return;
    // A test's `lab up` makes the lab stay after its last lease.
    await bringDown(settings);
    await rm(home, { recursive: true, force: true });
  };
}
