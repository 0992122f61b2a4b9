import { statSync } from "node:fs";
import { join } from "node:path";
import { isLocal } from "../../datasets/folder.js";
import { makeCommandInputs } from "../../inputs/command.js";
import { type MadeInputs, placeInputs } from "../../inputs/made-inputs.js";
import { insidePath, isUnder } from "../../lab/sandbox-paths.js";
import { hasEmptyInput } from "../../record/contents.js";
import { observeCommand } from "../../record/observe.js";
import { emptyPlaces } from "../../sandbox/places.js";
import type { Sandbox } from "../../sandbox/sandbox.js";
import type { RunOptions } from "../../scenario/run/run.js";
import { provideProjectTables } from "../../tables/project-tables.js";
import type { Revision } from "../judge.js";
import type { Rollback } from "../revision.js";
import type { Side, Sides } from "../side.js";
import { doubtsAbout } from "../side.js";
import { keepWrites } from "./keep-writes.js";
import { type CommandLine, hasCheckpoint, withhold } from "./leftovers.js";
import type { Start } from "./start.js";
import { type Writes, watchWrites } from "./writes.js";

export interface CommandSide extends Side {
  writes: Writes;
  hasFailed: boolean;
  /** It ran on the given rows, and one of its inputs had none. */
  lacksRows: boolean;
  /** The locations that Spark read. */
  read: string[];
}

export interface Setting extends CommandLine {
  sandbox: Sandbox;
  sides: Sides;
  rollback: Rollback;
  start: Start;
  labels: Record<Revision, string>;
  options: RunOptions;
  /** Both sides get these rows. */
  made?: MadeInputs;
}

/** Files that are empty for a reason of their own. */
const NO_STAMP = /(\.py|\/py\.typed|\/_SUCCESS|\/\.env)$/;

/** Runs a command at both revisions, from one start. */
export class CommandRuns {
  /** Files that git does not track, and that the old revision's command writes. */
  readonly #untrackedOutputs = new Set<string>();

  /** Those of the user's lab that a side's streams have gone on from. */
  readonly #checkpoints = new Set<string>();

  constructor(private readonly setting: Setting) {}

  /** A side runs again only if the start has changed. */
  async both(): Promise<Record<Revision, CommandSide>> {
    const { side: first } = await this.#untilItRuns("before", true);
    const { side: after, isFirstTry } = await this.#untilItRuns("after", false);
    const isStale = !isFirstTry && !first.hasFailed && !after.hasFailed;
    return { before: isStale ? await this.run("before", " again, from the same start") : first, after };
  }

  /** Rows for the inputs that are missing or empty, from the plans of both revisions. Undefined if there are none. */
  makeInputs(): Promise<MadeInputs | undefined> {
    const { sandbox, sides, options, command, cwd } = this.setting;
    const starts = (["before", "after"] as const).map((revision) => async () => {
      await sides.lay(revision, () => this.#clear());
      await this.#provideTables();
    });
    const { signal, onNote } = options;
    return makeCommandInputs(
      sandbox,
      { command, cwd },
      { starts, purposes: ["through", "branch", "earlier", "repeat", "null"], signal, onNote },
    );
  }

  async run(revision: Revision, purpose = ""): Promise<CommandSide> {
    const { sandbox, sides, start, labels, options, command, cwd, rollback, made } = this.setting;
    const label = labels[revision];
    options.onNote?.(`Running ${label}${purpose}.`);
    const perform = async (): Promise<CommandSide> => {
      if (made) await this.#provideTables().then(() => placeInputs(sandbox, made, cwd, options.signal));
      const writesSince = await watchWrites(sandbox, cwd);
      const env = start.ignoresStamps ? { MAKEFLAGS: `${process.env.MAKEFLAGS ?? ""} --always-make` } : undefined;
      const { result, datasets, undeclarable, checkpoints } = await observeCommand(
        sandbox,
        { command, cwd, env },
        options,
      );
      const writes = await writesSince(datasets);
      const doubts = doubtsAbout(result, label);
      const hasFailed = doubts.length > 0;
      const file = join(sandbox.scratch, `${result.run}.duckdb`);
      const kept = hasFailed ? { file, datasets: [] } : await keepWrites(sandbox, writes, result.folder, file);
      for (const { node } of undeclarable.filter(({ role }) => role !== "input"))
        if (
          !writes.outputs.some((output) => output.node === node || node.endsWith(output.location)) &&
          !writes.views.has(node)
        )
          doubts.push(`${node}, in ${label}: Spark wrote it, and the lab cannot read it.`);
      for (const location of checkpoints) if (await hasCheckpoint(sandbox, location)) this.#checkpoints.add(location);
      const read = datasets.filter(({ role }) => role !== "output").map(({ location }) => location);
      const lacksRows = !made && (await hasEmptyInput(sandbox, datasets));
      return { result, kept, doubts, writes, hasFailed, lacksRows, read };
    };
    const side = await sides.run(revision, label, perform, () => this.#clear());
    start.noteWritten(side.writes.outputs);
    // The old revision starts without untracked files, so the working tree must not find their results either.
    for (const { location } of revision === "before" ? side.writes.outputs : [])
      for (const path of rollback.untracked)
        if (isLocal(location) && isUnder(path, location)) this.#untrackedOutputs.add(path);
    return side;
  }

  async #untilItRuns(revision: Revision, mayHeedStamps: boolean): Promise<{ side: CommandSide; isFirstTry: boolean }> {
    const { start, rollback } = this.setting;
    const hasLeftovers = rollback.untracked.length + rollback.ignored.length > 0;
    for (let purpose = ""; ; ) {
      const known = this.#checkpoints.size;
      const side = await this.run(revision, purpose);
      if (this.#checkpoints.size > known) purpose = " again, without its streams' checkpoints";
      else if (side.hasFailed && start.tryAnother({ mayHeedStamps: mayHeedStamps && hasLeftovers }))
        purpose = " again, since data from an earlier run may have made it fail";
      else return { side, isFirstTry: purpose === "" };
    }
  }

  #provideTables(): Promise<void> {
    const { sandbox, cwd, options } = this.setting;
    return provideProjectTables(sandbox.lab, insidePath(sandbox.files, cwd), { signal: options.signal });
  }

  async #clear(): Promise<void> {
    const { sandbox, sides, start, rollback } = this.setting;
    await withhold(sandbox, start.withheld, sides.hasInitSql);
    await emptyPlaces(
      sandbox,
      [...this.#checkpoints].map((location) => ({ kind: "files", location })),
    );
    const isStamp = (path: string) => {
      const found = statSync(insidePath(sandbox.files, path), { throwIfNoEntry: false });
      return found?.isFile() && found.size === 0 && !NO_STAMP.test(path);
    };
    const stamps = start.ignoresStamps ? [...rollback.untracked, ...rollback.ignored].filter(isStamp) : [];
    for (const path of [...stamps, ...this.#untrackedOutputs]) sandbox.files.remove(path);
  }
}
