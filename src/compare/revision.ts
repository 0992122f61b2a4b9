import { existsSync } from "node:fs";
import { cp, mkdir, realpath } from "node:fs/promises";
import { join, relative } from "node:path";
import { execa } from "execa";
import { UsageError } from "../base/errors.js";
import { loadScenario } from "../scenario/load.js";
import type { Scenario } from "../scenario/scenario.js";

/** A scenario as it was at a revision, in a copy of that revision. The user's checkout is only read. */
export async function scenarioAt(
  revision: string,
  scenario: Scenario,
  copy: string,
): Promise<{ scenario: Scenario; notes: string[] }> {
  const git = (cwd: string, ...args: string[]) => execa("git", args, { cwd, reject: false });
  const top = await git(scenario.folder, "rev-parse", "--show-toplevel");
  if (top.failed) throw new UsageError("no-repository", `${scenario.file} is not in a git repository.`);
  const root = top.stdout;
  const commit = await git(root, "rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`);
  if (commit.failed) {
    throw new UsageError("no-such-revision", `git knows no revision "${revision}".`, {
      hint: "In CI, fetch it first: `fetch-depth: 0`.",
    });
  }
  // An index of its own leaves the user's alone, and unlike an archive it heeds no export-ignore.
  const env = { GIT_INDEX_FILE: `${copy}.index` };
  await execa("git", ["read-tree", commit.stdout], { cwd: root, env });
  await execa("git", ["checkout-index", "--all", `--prefix=${copy}/`], { cwd: root, env });
  // A project ends at its repository's root.
  await mkdir(join(copy, ".git"), { recursive: true });
  const inCopy = async (file: string) => relative(root, await realpath(file).catch(() => file));
  const borrowed: string[] = [];
  for (const file of scenario.files) {
    const path = await inCopy(file);
    if (path.startsWith("..") || existsSync(join(copy, path))) continue;
    await cp(file, join(copy, path), { recursive: true });
    borrowed.push(path);
  }
  return {
    scenario: await loadScenario(join(copy, await inCopy(scenario.file))),
    notes: borrowed.length > 0 ? [`${revision} lacks ${borrowed.join(", ")}, so the working tree's stood in.`] : [],
  };
}
