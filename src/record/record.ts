import { existsSync } from "node:fs";
import { mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { UsageError } from "../base/errors.js";
import { withoutRepeats } from "../base/notes.js";
import type { RunningLab } from "../lab/running-lab.js";
import { commandName } from "../project/command.js";
import { describeProject } from "../project/describe.js";
import { prepareProject } from "../project/prepare.js";
import { Sandbox } from "../sandbox/sandbox.js";
import { defaultSnapshotFile } from "../scenario/expect/snapshot/snapshot.js";
import type { RunOptions } from "../scenario/runner.js";
import { missingProjectFiles, writeNew } from "../scenario/starter.js";
import { provideProjectTables } from "../tables/project-tables.js";
import { recordChecks } from "./replay.js";
import { type Plan, saveStarts } from "./starts.js";

export interface Recording {
  files: string[];
  scenario: string;
  /** What the scenario does not check, and why. */
  notes: string[];
}

/**
 * Learns from a copy of the lab what a command reads and writes, then runs it twice from saved inputs in an empty lab,
 * and writes a scenario that expects what both runs gave. It writes only new files, and none if it fails.
 */
export async function recordCommand(
  lab: RunningLab,
  folder: string,
  command: string,
  options: Pick<RunOptions, "onNote" | "signal">,
): Promise<Recording> {
  const cwd = await realpath(folder);
  const { name, scenarioFile } = namesFor(cwd, command);
  const project = await describeProject(cwd, undefined, lab.home.temp);
  const clock = project.clock ?? new Date().toISOString().replace(/\.\d+Z$/, "Z");
  const files = await missingProjectFiles(cwd);
  const draft = await mkdtemp(join(lab.home.temp, "record-"));
  const onNote = withoutRepeats(options.onNote);
  const plan = {
    name,
    command,
    clock,
    cwd,
    projectRoot: project.root,
    scenarioFile,
    draft,
    options: { ...options, onNote },
  };
  const inSandbox = <T>(copiesLab: boolean, work: (sandbox: Sandbox) => Promise<T>) =>
    Sandbox.during(lab, { cwd, copiesLab, ...plan.options }, async (sandbox) => {
      for (const [path, content] of files)
        await writeFile(join(sandbox.files.ownFolder(cwd), path), content, { flag: "wx" });
      // First, since these make the project's own tables.
      await prepareProject(sandbox.lab, { cwd: sandbox.files.ownFolder(cwd), ...plan.options });
      await provideProjectTables(sandbox.lab, sandbox.files.ownFolder(cwd), plan.options);
      return work(sandbox);
    });
  try {
    const starts = await inSandbox(true, (sandbox) => saveStarts(sandbox, plan));
    const { recorded, notes } = await inSandbox(false, (sandbox) => recordChecks(sandbox, starts, plan));
    const written = await writeNew(folder, new Map([...recorded, ...files]), "lab init");
    return { files: written, scenario: join(folder, scenarioFile), notes };
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** Beside a scenario that is there already, the new one is named after its command. */
export function namesFor(folder: string, command: string): Pick<Plan, "name" | "scenarioFile"> {
  const words = command.trim().split(/\s+/);
  const isPlain = words.length <= 3 && words.every((word) => /^\w[\w-]*$/.test(word));
  const name = (isPlain ? words.join("-") : commandName(words)).replace(/[^\w-]+/g, "-").slice(0, 60);
  const isFirst = !["scenario.yaml", "scenario.yml", "snapshots"].some((path) => existsSync(join(folder, path)));
  const scenarioFile = isFirst ? "scenario.yaml" : `${name}.scenario.yaml`;
  const taken = [scenarioFile, dirname(defaultSnapshotFile(scenarioFile, "any")), join("fixtures", name)]
    .map((path) => join(folder, path))
    .find((path) => existsSync(path));
  if (!taken) return { name, scenarioFile };
  throw new UsageError("file-exists", `${taken} is there already, so nothing was recorded.`, {
    hint: "`lab run --update` rewrites a scenario's snapshots. To record again, move the existing file away first.",
  });
}
