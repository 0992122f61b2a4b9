import { readFile, rm } from "node:fs/promises";

/** What a JVM of the job wrote as the seal ended it: see runtime/extension/src/project/ProjectRules.scala. */
export async function takeRefusal({ LAKELAB_REFUSAL_FILE: file }: Record<string, string>): Promise<string | undefined> {
  if (!file) return undefined;
  const refusal = await readFile(file, "utf8").catch(() => undefined);
  await rm(file, { force: true });
  return refusal;
}
