import { cp, mkdir, readdir, readFile, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { holdsData } from "../sandbox/places.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { defaultSnapshotFile } from "../scenario/expect/snapshot/snapshot.js";
import { snapshotText } from "../scenario/expect/snapshot/text.js";
import { loadScenario } from "../scenario/load.js";
import type { RunResult } from "../scenario/result.js";
import { runInSandbox } from "../scenario/runner.js";
import type { Files } from "../scenario/starter.js";
import { checkOfOutput, type Left, lineageChecks, readLeft } from "./checks.js";
import { failureOf } from "./discover.js";
import { digestOf, type Fixture } from "./fixtures.js";
import { type Draft, recordedScenarioText } from "./scenario-text.js";
import type { Plan, Starts } from "./starts.js";
import { declarationOf, freeName, type ObservedDataset } from "./usage.js";

/** Runs the command twice in an empty lab, from the first start that suffices, and gives the scenario's files. */
export async function recordChecks(
  sandbox: Sandbox,
  starts: Starts,
  plan: Plan,
): Promise<{ recorded: Files; notes: string[] }> {
  const { options, scenarioFile } = plan;
  const provided = await providedByProject(sandbox, starts.at(-1)?.fixtures ?? []);
  const restore = await sandbox.snapshot();
  let failed: RunResult | undefined;
  for (const [index, start] of starts.entries()) {
    const draft: Draft = {
      ...plan,
      ...start,
      fixtures: start.fixtures.filter((each) => !provided.has(each)),
      checks: [],
    };
    const outputs = [...start.outputs];
    const run = async (note: string, { findsTables = false } = {}) => {
      options.onNote?.(note);
      await restore();
      const before = await sandbox.tables.contents();
      const result = await runDraft(sandbox, draft, plan);
      if (findsTables) {
        const found = await otherChangedTables(sandbox, before, draft.datasets, plan.cwd);
        outputs.push(...found);
        draft.datasets = [...draft.datasets, ...found];
      }
      const left: Left[] = [];
      for (const output of result.verdict === "pass" ? outputs : []) left.push(await readLeft(sandbox, output));
      return { result, left };
    };
    const first = await run(
      index === 0
        ? "Running the command in an empty lab, with only its recorded inputs."
        : "Running the command with more of your lab's data.",
      { findsTables: true },
    );
    // A table that is only updated gives no error when it starts empty, and no rows either.
    const lacksRows = outputs.some(({ isReadFirst }, at) => isReadFirst && !hasRows(first.left[at]));
    failed = first.result;
    if (first.result.verdict !== "pass") continue;
    const hasUpdated = ({ fixtures }: Pick<Draft, "fixtures">) =>
      fixtures.some(({ dataset }) => dataset.role === "both");
    if (lacksRows && !hasUpdated(start) && starts.slice(index + 1).some(hasUpdated)) continue;
    const second = await run("Running the command again, to find values that change from run to run.");
    if (second.result.verdict !== "pass")
      throw failureOf(second.result, "The command passed once and then failed, so nothing was recorded");

    const recorded = await fixtureFiles(draft.fixtures, plan.draft);
    const notes = [...draft.notes];
    for (const [at, { name }] of outputs.entries()) {
      const { expect, snapshot, note } = checkOfOutput(
        name,
        first.left[at] as Left,
        second.left[at] as Left,
        plan.projectRoot,
      );
      if (expect) draft.checks.push(expect);
      if (snapshot) recorded.set(defaultSnapshotFile(scenarioFile, name), snapshotText(snapshot));
      if (note) notes.push(sandbox.outside(note));
    }
    const declared = draft.datasets.map(({ name }) => name);
    // The graph knows a folder behind a link by the job's own path.
    const isDeclared = (to: string) => draft.datasets.some(({ name, node }) => to === name || to === node);
    const strangers = new Set(first.result.lineage.edges.map(({ to }) => to).filter((to) => !isDeclared(to)));
    notes.push(...[...strangers].map((name) => `${name} is written too, and is not checked.`));
    draft.checks.push(
      ...lineageChecks([first.result.lineage, second.result.lineage], declared).map((lineage) => ({ lineage })),
    );
    return { recorded: new Map([[scenarioFile, recordedScenarioText({ ...draft, notes })], ...recorded]), notes };
  }
  throw failureOf(
    failed as RunResult,
    "The command passes on your lab, but not on an empty one with the inputs that it was seen to read",
    "Declare what it lacks under `tables` in lab.yaml, and record again.",
  );
}

/** On the user's data, a job's own client may have written the rows that were there already, which shows as no change. */
async function otherChangedTables(
  sandbox: Sandbox,
  before: Map<string, string>,
  known: ObservedDataset[],
  cwd: string,
): Promise<ObservedDataset[]> {
  const taken = new Set(known.map(({ name }) => name.toLowerCase()));
  return [...(await sandbox.tables.contents())].flatMap(([location, content]): ObservedDataset[] => {
    const place = { kind: "postgres", location } as const;
    const declaration = declarationOf(place, cwd);
    if (!declaration || before.get(location) === content || known.some((each) => each.location === location)) return [];
    return [{ ...place, name: freeName(place, taken), declaration, role: "output", isReadFirst: false }];
  });
}

function hasRows(left: Left | undefined): boolean {
  return left !== undefined && "rows" in left && left.rows.rows.length > 0;
}

/** Those whose very rows an empty lab gets from the project's `lab.yaml` or init SQL. */
async function providedByProject(sandbox: Sandbox, fixtures: Fixture[]): Promise<Set<Fixture>> {
  const provided = new Set<Fixture>();
  for (const fixture of fixtures.filter(({ digest }) => digest !== undefined)) {
    const mayHold = fixture.through === "tables" || (await holdsData(sandbox, fixture.dataset));
    if (mayHold && (await digestOf(sandbox, fixture.dataset)) === fixture.digest) provided.add(fixture);
  }
  return provided;
}

/** The scenario lies in the sandbox's copy of the folder, as it will in the user's. */
async function runDraft(sandbox: Sandbox, draft: Draft, plan: Plan): Promise<RunResult> {
  const inside = (path: string) => sandbox.files.ownParents(join(plan.cwd, path));
  for (const { path } of draft.fixtures) {
    await mkdir(dirname(inside(path)), { recursive: true });
    await cp(join(plan.draft, path), inside(path), { recursive: true });
  }
  await writeFile(inside(plan.scenarioFile), recordedScenarioText(draft), { flag: "wx" });
  const result = await runInSandbox(sandbox, await loadScenario(inside(plan.scenarioFile)), plan.options);
  plan.options.signal?.throwIfAborted();
  return result;
}

async function fixtureFiles(fixtures: Fixture[], draft: string): Promise<Files> {
  const files: Files = new Map();
  const add = async (path: string): Promise<void> => {
    if ((await stat(join(draft, path))).isFile()) files.set(path, await readFile(join(draft, path)));
    else for (const name of await readdir(join(draft, path))) await add(join(path, name));
  };
  for (const { path } of fixtures) await add(path);
  // Git on Windows would change the line endings of a saved CSV file.
  if (fixtures[0]) files.set(join(dirname(fixtures[0].path), ".gitattributes"), "* -text\n");
  return files;
}
