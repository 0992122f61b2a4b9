import type { RunResult } from "../../../src/scenario/result.js";
import { labCli } from "../../support/lab.js";

export async function runBuiltIn(name: string, ...flags: string[]): Promise<RunResult> {
  const { stdout, stderr } = await labCli(["run", name, "--json", ...flags]);
  if (!stdout) throw new Error(`lab run printed no result: ${stderr}`);
  return JSON.parse(String(stdout));
}

/** With their evidence, which makes a failed test explain itself. Catalogs that are off do not count. */
export function checksNotPassed({ checks }: RunResult) {
  return checks.filter(({ verdict, name }) => verdict !== "pass" && !name.startsWith("lineage in "));
}
