import { execa } from "execa";
import { packagePath } from "../../src/base/package-root.js";
import type { RunningLab } from "../../src/lab/running-lab.js";

/** The logs, reports and compressed event logs that hold this text, one to a line. */
export async function logsWith({ home, toolchain }: RunningLab, text: string) {
  const search = [packagePath("test/support/search_logs.py"), home.logs, home.runs, home.sparkEvents];
  return (await execa(toolchain.python, search, { input: text })).stdout;
}
