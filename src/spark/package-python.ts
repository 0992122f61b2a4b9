import { execFile } from "node:child_process";
import { LabError } from "../base/errors.js";
import { packagePath } from "../base/package-root.js";

/** Python finds the lab's modules in the folder that it starts in. */
export const MODULES_FOLDER = packagePath("runtime", "python");

/** Runs a module of `lakelab_analysis`, which answers JSON with JSON. */
export function analyse<Answer>(
  python: string,
  module: "needs" | "lint",
  question: unknown,
  env: Record<string, string> = {},
): Promise<Answer> {
  // -B keeps bytecode out of the package; -E and -S keep the user's set-up out of the answer, and save time.
  const args = ["-BES", "-m", `lakelab_analysis.${module}`];
  const options = { cwd: MODULES_FOLDER, env: { ...process.env, ...env }, maxBuffer: Number.POSITIVE_INFINITY };
  // Not execa, which takes longer to load than this takes to run, and every submit waits for it.
  return new Promise((resolve, reject) => {
    const { stdin } = execFile(python, args, options, (error, stdout, stderr) => {
      if (!error) return resolve(JSON.parse(stdout));
      const reason = stderr.trim().split("\n").at(-1) || error.message;
      reject(new LabError("analysis-failed", `The lab could not read the job: ${reason}`));
    });
    stdin?.on("error", () => {}).end(JSON.stringify(question));
  });
}
