import { resolve } from "node:path";
import type { SandboxRequest } from "../sandbox/sandbox.js";
import { type Scenario, singleSteps } from "./scenario.js";

/** The sandbox that a scenario runs in, if any. A trial empties tables and kills services, so it always has one. */
export function sandboxWish(
  { sandbox, steps, folder }: Scenario,
  options: { sandbox?: boolean },
): Pick<SandboxRequest, "cwd" | "copiesLab"> | undefined {
  const trial = singleSteps(steps).find(({ planned }) => planned.kind === "trial");
  if (!sandbox && !trial && !options.sandbox) return undefined;
  // An audit's scenario lies apart from its job's project.
  const { cwd = "." } = (trial?.settings as { submit: { cwd?: string } } | undefined)?.submit ?? {};
  return {
    cwd: cwd.includes("${") ? folder : resolve(folder, cwd),
    copiesLab: sandbox === "copy" || (trial !== undefined && sandbox !== true),
  };
}
