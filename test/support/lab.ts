import { execa, type Options } from "execa";
import { inject } from "vitest";
import { packagePath } from "../../src/base/package-root.js";
import { findLab } from "../../src/lab/control.js";
import { loadSettings } from "../../src/services/settings/load.js";
import { ensureToolchain } from "../../src/toolchain/install.js";

export const CLI = packagePath("dist/src/cli/main.js");

/** The lab that all integration tests share. */
export async function sharedLab() {
  const lab = await findLab(await loadSettings({ home: inject("labHome") }));
  if (!lab) throw new Error("The shared lab is not running: this test belongs in test/integration.");
  return lab;
}

/** Runs the built command. Outside the integration tests, give it a LAB_HOME if it needs a lab. */
export function labCli(args: string[], options: Pick<Options, "cwd" | "env" | "input" | "timeout"> = {}) {
  const env = { LAB_HOME: inject("labHome"), NO_COLOR: "1", ...options.env };
  return execa(process.execPath, [CLI, ...args], { reject: false, timeout: 500_000, ...options, env });
}

export async function testToolchain() {
  return ensureToolchain((await loadSettings()).cache);
}
