import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { showValue } from "../datasets/query/values.js";
import { insidePath } from "../lab/sandbox-paths.js";
import { describeProject } from "../project/describe.js";
import type { Project } from "../project/project.js";
import { provide } from "../project/provide/provide.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import type { Restore } from "../sandbox/snapshot.js";
import { oneLine } from "../scenario/report/wording.js";
import type { RunResult } from "../scenario/result.js";
import { isObjection } from "../scenario/result.js";
import type { Revision } from "./judge.js";
import type { Kept } from "./keep.js";
import type { Rollback } from "./revision.js";

/** One run of one revision. Judging it needs nothing more of the lab in which it ran. */
export interface Side {
  result: RunResult;
  kept: Kept;
  /** Why its data may not be what its code gives. */
  doubts: string[];
}

/** Runs the two revisions in turn at one path in a sandbox, each from the same data and with its own files and set-up. */
export class Sides {
  hasInitSql = false;
  /** The databases whose init SQL differs. The copy of the user's would suit one side at most, so each makes its own. */
  #remade: string[] = [];
  /** The keys of `spark.conf` that either side sets. */
  #settingKeys: string[] = [];

  private constructor(
    private readonly sandbox: Sandbox,
    private readonly restore: Restore,
    private readonly rollback: Rollback,
    /** In the sandbox. */
    private readonly folder: string,
  ) {}

  static async open(sandbox: Sandbox, rollback: Rollback, folder: string): Promise<Sides> {
    const sides = new Sides(sandbox, await sandbox.snapshot(), rollback, insidePath(sandbox.files, folder));
    const now = await sides.#project();
    const after = initSqlOf(now);
    rollback.applyTo(sandbox.files);
    const earlier = await sides.#project();
    const before = initSqlOf(earlier);
    sides.#settingKeys = Object.keys({ ...earlier.sparkConf, ...now.sparkConf });
    sides.hasInitSql = before.size + after.size > 0;
    sides.#remade = [...new Set([...before.keys(), ...after.keys()])].filter(
      (name) => before.get(name) !== after.get(name),
    );
    return sides;
  }

  get notes(): string[] {
    const remade = this.#remade.map(
      (name) => `The init SQL of ${name} has changed, so each side made that database anew.`,
    );
    return [...this.rollback.notes, ...remade];
  }

  /** `label` is what the doubts call the side. `clear` takes away what it must start without. */
  async run<T extends Side>(
    revision: Revision,
    label: string,
    perform: () => Promise<T>,
    clear?: () => Promise<void>,
  ): Promise<T> {
    const lay = () => this.lay(revision, clear);
    await lay();
    const side = await this.sandbox.untilCopied(lay, perform);
    return { ...side, doubts: [...side.doubts, ...(await this.#borrowedSettings(label))] };
  }

  /** Puts the sandbox into the state from which that side runs. */
  async lay(revision: Revision, clear?: () => Promise<void>): Promise<void> {
    const { sandbox } = this;
    await this.restore();
    if (revision === "before") this.rollback.applyTo(sandbox.files);
    await sandbox.tables.clear(this.#remade);
    await clear?.();
    // A scenario may read the project's tables without starting a job, which would make them.
    await provide(sandbox.lab, await this.#project());
  }

  /** A setting of the running lab holds for a side whose `lab.yaml` leaves it out, which would hide that change. */
  async #borrowedSettings(label: string): Promise<string[]> {
    const { sparkConf } = await this.#project();
    const borrowed = this.#settingKeys.filter(
      (key) => !(key in sparkConf) && key in this.sandbox.lab.settings.spark.conf,
    );
    return borrowed.map(
      (key) =>
        `${label} does not set ${key}, but your lab was started with it. Stop the lab, and start it in another folder.`,
    );
  }

  #project(): Promise<Project> {
    return describeProject(this.folder, undefined, this.sandbox.lab.home.temp);
  }
}

/** By database, a digest of its init SQL as the files are now. */
function initSqlOf({ databases }: Project): Map<string, string> {
  const digestOf = (files: string[]) =>
    files
      .filter(existsSync)
      .reduce((hash, file) => hash.update(readFileSync(file)), createHash("sha256"))
      .digest("hex");
  return new Map(databases.filter(({ init }) => init.length > 0).map(({ name, init }) => [name, digestOf(init)]));
}

/** A failed check changes no data. A step that did not end does. */
export function doubtsAbout({ steps, checks }: RunResult, label: string): string[] {
  const stopped = checks.filter(
    (check) =>
      isObjection(check) && (!check.step || steps.some(({ id, status }) => id === check.step && status === "failed")),
  );
  return stopped.map(
    ({ name, actual, evidence: [cause] = [] }) =>
      `${label} did not run to its end: ${name}: ${showValue(actual)}${cause ? `: ${oneLine(cause, 300)}` : ""}`,
  );
}
