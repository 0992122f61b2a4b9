import { cpSync, existsSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { mkdtemp, realpath, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { execa } from "execa";
import { UsageError } from "../base/errors.js";
import type { Mirror } from "../sandbox/files/mirror.js";
import { copyTimes } from "../sandbox/files/mirror.js";
import type { Scenario } from "../scenario/scenario.js";

/** A commit of the repository that a scenario lies in. */
export interface Commit {
  name: string;
  id: string;
  root: string;
}

/** What makes a copy of the working tree into a commit's. */
export interface Rollback {
  applyTo(files: Mirror): void;
  notes: string[];
  /** The commit's files that the working tree has changed. */
  differing: string[];
  untracked: string[];
  ignored: string[];
}

/** These hold many files, and none that a pipeline made. */
const NO_LEFTOVERS = ["node_modules", "site-packages", "__pycache__", "lab-data"].map(
  (name) => `:(exclude,glob)**/${name}/**`,
);

export async function findCommit(name: string, scenario: Pick<Scenario, "folder" | "file">): Promise<Commit> {
  const git = (cwd: string, ...args: string[]) => execa("git", args, { cwd, reject: false });
  const top = await git(scenario.folder, "rev-parse", "--show-toplevel");
  if (top.failed) throw new UsageError("no-repository", `${scenario.file} is not in a git repository.`);
  const commit = await git(top.stdout, "rev-parse", "--verify", "--quiet", "--end-of-options", `${name}^{commit}`);
  if (commit.failed) {
    throw new UsageError("no-such-revision", `git knows no revision "${name}".`, {
      hint: "In CI, fetch it first: `fetch-depth: 0`.",
    });
  }
  return { name, id: commit.stdout, root: top.stdout };
}

/**
 * Checks out under `scratch` the files that differ from the working tree's. The user's checkout is only read. What git
 * ignores belongs to this machine and not to a revision, so both sides have it.
 */
export async function rollbackTo(
  { name, id, root }: Commit,
  scenario: Pick<Scenario, "files">,
  scratch: string,
): Promise<Rollback> {
  const folder = await mkdtemp(join(scratch, "revision-"));
  // An index of its own leaves the user's alone, and unlike an archive it heeds no export-ignore.
  const git = execa({ cwd: root, env: { GIT_INDEX_FILE: join(folder, "index") } });
  const pathsIn = ({ stdout }: { stdout: string }) => stdout.split("\0").filter(Boolean);
  await git("git", ["read-tree", id]);
  await git("git", ["update-index", "-q", "--refresh"], { reject: false });
  const earlier = new Set(pathsIn(await git("git", ["ls-files", "-z"])));
  const changed = pathsIn(await git("git", ["diff-files", "-z", "--name-only"]));
  await writeFile(
    join(folder, "changed"),
    changed.map((path) => `${path}\0`),
  );
  await git("git", ["checkout-index", "-z", "--stdin", `--prefix=${folder}/files/`], {
    inputFile: join(folder, "changed"),
  });

  const present = pathsIn(
    await execa("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root }),
  );
  const named = await Promise.all(
    scenario.files.map(async (file) => relative(root, await realpath(file).catch(() => file))),
  );
  const isInCommit = (path: string) => earlier.has(path) || [...earlier].some((each) => each.startsWith(`${path}/`));
  const borrowed = named.filter((path) => path && !path.startsWith("..") && !isInCommit(path));
  const added = present.filter(
    (path) => !earlier.has(path) && !borrowed.some((each) => `${path}/`.startsWith(`${each}/`)),
  );
  const others = async (...flags: string[]) =>
    pathsIn(
      await execa("git", ["ls-files", "-z", "--others", "--exclude-standard", ...flags, "--", ".", ...NO_LEFTOVERS], {
        cwd: root,
      }),
    ).map((path) => join(root, path));
  return {
    differing: changed.map((path) => join(root, path)),
    untracked: await others(),
    ignored: await others("--ignored"),
    applyTo(files) {
      for (const path of added) rmSync(files.ownParents(join(root, path)), { recursive: true, force: true });
      for (const path of changed)
        replace(files.ownParents(join(root, path)), join(folder, "files", path), join(root, path));
    },
    notes: borrowed.length > 0 ? [`${name} lacks ${borrowed.join(", ")}, so the working tree's copy was used.`] : [],
  };
}

/** The file gets the time of the working tree's, since a job may store that. */
function replace(copy: string, earlier: string, working: string): void {
  rmSync(copy, { recursive: true, force: true });
  mkdirSync(dirname(copy), { recursive: true });
  cpSync(earlier, copy, { recursive: true, verbatimSymlinks: true });
  if (existsSync(working)) copyTimes(lstatSync(working), copy);
}
