import { execa } from "execa";
import { LabError } from "../stack/errors.js";
import { packagePath } from "../stack/package-root.js";

/** Python finds the lab's modules in the folder that it starts in. */
export const MODULES_FOLDER = packagePath("jobs");

/** Runs a module of `lakelab_analysis`, which answers JSON with JSON. */
export async function analyse<Answer>(
  python: string,
  module: "needs" | "lint",
  question: unknown,
  env: Record<string, string> = {},
): Promise<Answer> {
  // -B keeps bytecode out of the package; -E and -S keep the user's set-up out of the answer, and save time.
  const result = await execa(python, ["-BES", "-m", `lakelab_analysis.${module}`], {
    cwd: MODULES_FOLDER,
    env,
    input: JSON.stringify(question),
    reject: false,
  });
  if (!result.failed) return JSON.parse(result.stdout);
  const reason = result.stderr?.trim().split("\n").at(-1) || result.shortMessage;
  throw new LabError("analysis-failed", `The lab could not read the job: ${reason}`);
}
