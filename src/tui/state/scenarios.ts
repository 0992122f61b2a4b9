import { readdir } from "node:fs/promises";
import { relative, resolve } from "node:path";
import { findJobs } from "../../project/jobs.js";
import type { ScenarioEntry } from "../../scenario/find.js";
import { explanationOf } from "../../scenario/report/lines.js";
import { type Check, isObjection } from "../../scenario/result.js";
import type { RunProgress, StepProgress } from "../run-progress.js";
import { type Binding, KEYS, type Tab, type TabHost } from "./binding.js";
import { Cursor } from "./cursor.js";
import type { OwnRun, Runs } from "./runs.js";

/** Where a project keeps its own. The whole working folder could be a home folder, and too large to search. */
const OWN_PLACES = /^(scenarios|audits?|tests?|(.+\.)?scenario\.ya?ml)$/;

type Entry = ScenarioEntry & { isJob?: boolean };

export type RunItem = { step: StepProgress } | { check: Check };

export class ScenariosTab implements Tab {
  readonly title = "Scenarios";
  readonly list = new Cursor();
  readonly steps = new Cursor();
  entries: Entry[] = [];
  isInSteps = false;

  constructor(
    readonly runs: Runs,
    private readonly host: TabHost,
  ) {}

  get entry(): Entry | undefined {
    return this.entries[this.list.index];
  }

  get run(): OwnRun | undefined {
    return this.entry && this.runs.of(this.entry.file);
  }

  get items(): RunItem[] {
    return this.run ? itemsOf(this.run.progress) : [];
  }

  /** The first check that did not pass, or else the step that the run has reached. */
  get itemOfNote(): number {
    const { items } = this;
    const objection = items.findIndex((item) => "check" in item && isObjection(item.check));
    return objection >= 0
      ? objection
      : items.findLastIndex((item) => "check" in item || item.step.status !== "waiting");
  }

  async watch(): Promise<void> {
    const { builtInScenarios, describeScenarios, findScenarioFiles } = await import("../../scenario/find.js");
    const found = await Promise.all(
      (await readdir(".").catch(() => []))
        .filter((name) => OWN_PLACES.test(name))
        .map((place) => findScenarioFiles(place).catch(() => [])),
    );
    const jobs = findJobs(resolve("."))
      .map(({ file }) => file)
      .sort();
    const entries = [
      ...(await describeScenarios(found.flat().map((file) => resolve(file)))),
      ...jobs.map((file) => ({ file, name: relative(".", file), description: "A job of this project.", isJob: true })),
      ...(await builtInScenarios()),
    ];
    this.entries = [...new Map(entries.map((entry) => [entry.file, entry])).values()];
    this.host.changed();
  }

  bindings(): Binding[] {
    const { entry, run } = this;
    if (!entry) return [];
    const [does, hint] = entry.isJob ? ["audit the job", "audit"] : ["run the scenario", "run"];
    const start = { does, hint, run: () => this.#start(entry) };
    const stop = { keys: ["x"], does: "stop the run", hint: "stop", run: () => run?.stop() };
    if (this.isInSteps) {
      return [
        { keys: ["enter"], does: "a check's evidence, or a step's details", hint: "evidence", run: () => this.#open() },
        run?.isActive ? stop : { ...start, keys: ["r"] },
        { keys: [...KEYS.left, "escape"], does: "back to the scenarios", hint: "back", run: () => this.#focus(false) },
        ...this.steps.bindings(),
      ];
    }
    const enter = { keys: KEYS.right, does: "into its steps and checks", hint: "checks", run: () => this.#focus(true) };
    return [
      run?.isActive ? stop : { ...start, keys: ["enter", "r"] },
      ...(run ? [enter] : []),
      ...this.list.bindings(),
    ];
  }

  #start({ file, isJob }: Entry): void {
    this.runs.start(file, { isJob });
    this.isInSteps = false;
  }

  #focus(isInSteps: boolean): void {
    this.isInSteps = isInSteps;
    this.steps.index = Math.max(0, this.itemOfNote);
  }

  #open(): void {
    const item = this.items[this.steps.index];
    if (!item) return;
    if ("check" in item) {
      this.host.show(`Check: ${item.check.verdict}`, [item.check.name, "", ...explanationOf(item.check)]);
      return;
    }
    const { title, status, explain, detail, at } = item.step;
    this.host.show(`Step: ${status}`, [title, "", ...[explain ?? [], detail?.split("\n") ?? []].flat(), `at ${at}`]);
  }
}

/** A step gives way to its checks, once it has some. */
function itemsOf({ steps, checks }: RunProgress): RunItem[] {
  const checksOf = (id?: string) => checks.filter(({ step }) => step === id).map((check) => ({ check }));
  return [
    ...steps.flatMap((step): RunItem[] => (checksOf(step.id).length > 0 ? checksOf(step.id) : [{ step }])),
    ...checksOf(),
  ];
}
