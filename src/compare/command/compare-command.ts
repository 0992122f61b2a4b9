import { realpath } from "node:fs/promises";
import { isLocal } from "../../datasets/folder.js";
import { LakeReader } from "../../datasets/query/lake-reader.js";
import { notesOnMadeUp } from "../../inputs/command.js";
import { onGivenOrMadeUpRows } from "../../inputs/given-or-made.js";
import { type MadeInputs, nameOfPlace } from "../../inputs/made-inputs.js";
import { linesToComplete } from "../../inputs/table-lines.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { isUnder } from "../../lab/sandbox-paths.js";
import { diffEdges } from "../../lineage/graph/diff.js";
import { shownNames } from "../../lineage/graph/table-names.js";
import { findProject } from "../../project/find.js";
import { Sandbox } from "../../sandbox/sandbox.js";
import { columnNamed } from "../../scenario/expect/comparison/options.js";
import { figure } from "../../scenario/report/wording.js";
import { overlaps } from "../../scenario/steps/trial/probes.js";
import type { CompareOptions, Comparison } from "../compare.js";
import { differs, downstreamOf, edgesOf, summaryOf } from "../compare.js";
import { type Judgement, judge, type Revision } from "../judge.js";
import { MEMORY_MB } from "../keep.js";
import { groupingColumns } from "../keys.js";
import { findCommit, rollbackTo } from "../revision.js";
import { Sides } from "../side.js";
import { firstStart } from "./leftovers.js";
import { CommandRuns, type CommandSide, type Setting } from "./runs.js";
import type { Start } from "./start.js";
import { labelOfNode } from "./writes.js";

type BothSides = Record<Revision, CommandSide>;
type Labels = Record<Revision, string>;

const NAMES_SHOWN = 12;

/** Runs a shell command at a revision and in the working tree, both in one sandbox, and compares all that either wrote. */
export async function compareCommand(
  lab: RunningLab,
  revision: string,
  command: string,
  options: CompareOptions & { cwd: string },
): Promise<Comparison> {
  const { keys = {}, onNote, signal } = options;
  const cwd = await realpath(options.cwd);
  const commit = await findCommit(revision, { folder: cwd, file: cwd });
  const labels = { before: revision, after: "the working tree" };
  return Sandbox.during(lab, { cwd, copiesLab: true, onNote, signal }, async (sandbox) => {
    const rollback = await rollbackTo(commit, { files: [] }, sandbox.scratch);
    const sides = await Sides.open(sandbox, rollback, cwd);
    const first = await firstStart(sandbox, { command, cwd }, rollback);
    const setting = { sandbox, sides, rollback, labels, options, command, cwd };
    const { both, runs, start, made, replaced } = await runWithInputs(setting, first);
    const { before, after } = both;
    const failed = (["before", "after"] as const).filter((each) => both[each].hasFailed).map((each) => labels[each]);
    const doubts = [...before.doubts, ...after.doubts];
    const unshared = replaced.map(
      (name) => `Only the working tree has rows in ${name}, so both sides got made-up ones in their place.`,
    );
    const nodeOf = (name: string) =>
      [...after.writes.outputs, ...before.writes.outputs].find((each) => each.name === name)?.node ?? name;

    const judgeBoth = async (): Promise<Judgement> => {
      const written = [...before.kept.datasets, ...after.kept.datasets];
      for (const name of Object.keys(keys)) columnNamed(written, name, "--key", "What the command writes");
      const reader = await LakeReader.open(sandbox.lab, { datasets: [], memoryMb: MEMORY_MB });
      return judge(reader, {
        before: before.kept,
        after: after.kept,
        labels,
        keys,
        ifNothing: "The command wrote no data on either side.",
        groupingOf: (name) =>
          [before, after].flatMap(({ result }) => groupingColumns(result.lineage.edges, nodeOf(name))),
        async runAgain(which) {
          const again = await runs.run(which, " again, to find values that change from run to run");
          doubts.push(...again.doubts);
          return again.kept;
        },
      }).finally(() => reader.close());
    };
    // What a failed command leaves is no result of its code.
    const isWhole = failed.length === 0;
    const { datasets, ...judgement } = isWhole ? await judgeBoth() : { datasets: [], undecided: [], notes: [] };
    const shown = shownNames([after, before].flatMap(({ result }) => result.lineage.datasets));
    const changes = isWhole ? diffEdges(edgesOf(before.result, cwd), edgesOf(after.result, cwd)) : [];
    const lineage = changes.map((change) => ({ ...change, from: shown(change.from), to: shown(change.to) }));
    const undecided = [
      ...new Set([...doubts, ...unshared, ...judgement.undecided, ...(isWhole ? gapsIn(both, labels, start) : [])]),
    ];
    const downstream = await downstreamOf(lab, after.result.run, datasets, nodeOf);
    return {
      same: !differs({ datasets, lineage }) && undecided.length === 0,
      revision,
      scenario: command,
      command,
      failed,
      datasets,
      lineage,
      downstream: downstream.map((hit) => ({ ...hit, dataset: labelOfNode(hit.dataset, cwd) })),
      undecided: undecided.map(sandbox.outside),
      notes: [
        ...(made
          ? [...notesOnMadeUp(made, cwd), "An output that is unchanged on made-up rows may still change on real ones."]
          : []),
        ...(made && !isWhole
          ? [`It may have failed on these columns. Correct them in lab.yaml:\n${linesToComplete(made.tables, cwd)}`]
          : []),
        ...sides.notes,
        ...judgement.notes,
        ...(isWhole ? notesOn(both, labels, start, cwd) : []),
      ],
      runs: { before: summaryOf(before), after: summaryOf(after) },
    };
  });
}

/** Runs both sides on the data that there is, or else on made-up rows. Each attempt begins from the `first` start. */
async function runWithInputs(
  setting: Omit<Setting, "start" | "made">,
  first: Start,
): Promise<{ both: BothSides; runs: CommandRuns; start: Start; made?: MadeInputs; replaced: string[] }> {
  let readByWorkingTree: string[] = [];
  const attempt = async (made?: MadeInputs) => {
    const start = first.copy();
    const runs = new CommandRuns({ ...setting, start, made });
    const both = await runs.both();
    if (!made && !both.after.hasFailed && !both.after.lacksRows) readByWorkingTree = both.after.read;
    // The revision lacks these inputs, and the working tree's own rows have given way to made-up ones.
    const replaced = (made?.tables ?? [])
      .filter(({ place, isOutput }) => !isOutput && readByWorkingTree.some((read) => overlaps(read, place)))
      .map(({ place }) => nameOfPlace(place, setting.cwd));
    return { both, runs, start, made, replaced };
  };
  return onGivenOrMadeUpRows(setting.cwd, {
    onGivenRows: attempt,
    async onMadeUpRows() {
      const made = await new CommandRuns({ ...setting, start: first }).makeInputs();
      return made && attempt(made);
    },
    // A failure of the working tree alone is the change's own.
    lacksRows: ({ both }) => both.before.hasFailed || both.before.lacksRows || both.after.lacksRows,
  });
}

function gapsIn(both: BothSides, labels: Labels, start: Start): string[] {
  const stamps = `${labels.before} fails without its stamp files or with make --always-make, so both sides may have skipped steps.`;
  return [
    ...(start.ignoresStamps ? [] : [stamps]),
    ...onlyOneSide(both, ({ writes }) => writes.deleted).map(
      ({ revision, names }) => `Only ${labels[revision]} deletes ${listed(names)}.`,
    ),
  ];
}

function notesOn(both: BothSides, labels: Labels, start: Start, cwd: string): string[] {
  const sides = Object.values(both);
  const written = sides.flatMap(({ writes }) => writes.outputs);
  const read = sides.flatMap((side) => side.read);
  const left = [...start.made, ...both.after.writes.untouched].filter(
    ({ name, location }) => !written.some((each) => each.name === name || each.location === location),
  );
  const root = findProject(cwd)?.root ?? cwd;
  // A lab serves all of a user's projects, and a pull request should not list the folders of the others.
  const own = left.filter(({ location }) => read.includes(location) || !isLocal(location) || isUnder(location, root));
  const namesOf = (isRead: boolean) => [
    ...new Set(own.filter(({ location }) => read.includes(location) === isRead).map(({ name }) => name)),
  ];
  const [inputs, others] = [namesOf(true), namesOf(false)];
  return [
    ...onlyOneSide(both, ({ writes }) => writes.outputs.map(({ name }) => name)).map(
      ({ revision, names }) => `Only ${labels[revision]} writes ${listed(names)}.`,
    ),
    ...(inputs.length > 0 ? [`Both sides took these as input, so they were not compared: ${listed(inputs)}.`] : []),
    ...(others.length > 0 ? [`Neither side wrote these, so they were not compared: ${listed(others)}.`] : []),
  ];
}

function onlyOneSide(
  both: BothSides,
  namesOf: (side: CommandSide) => string[],
): { revision: Revision; names: string[] }[] {
  const [before, after] = [new Set(namesOf(both.before)), new Set(namesOf(both.after))];
  return [
    { revision: "before" as const, names: [...before].filter((name) => !after.has(name)) },
    { revision: "after" as const, names: [...after].filter((name) => !before.has(name)) },
  ].filter(({ names }) => names.length > 0);
}

function listed(names: string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${figure(names.length - NAMES_SHOWN)} more` : "";
  return `${names.slice(0, NAMES_SHOWN).join(", ")}${more}`;
}
