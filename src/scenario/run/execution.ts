import { setMaxListeners } from "node:events";
import { findingOfError } from "../expect/evidence.js";
import { mapTexts } from "../format/variables.js";
import type { Finding, StepResult } from "../result.js";
import { type SingleStep, type Step, singleSteps } from "../scenario.js";
import { type StepContext, StepFailure } from "../steps/step.js";
import type { Journal } from "./journal.js";
import type { Run } from "./run.js";

/** Takes a run through its steps. A failed check lets it go on; a failed step ends it. */
export class Execution {
  readonly #ending = new AbortController();
  readonly #signal: AbortSignal;
  #whyEnded = "the run was cancelled";

  constructor(
    private readonly run: Run,
    private readonly journal: Journal,
  ) {
    this.#signal = AbortSignal.any([this.#ending.signal, ...(run.signal ? [run.signal] : [])]);
    // Each step that runs beside others listens to it.
    setMaxListeners(0, this.#signal);
  }

  /** Never rejects: whatever goes wrong becomes a check. */
  async perform(): Promise<void> {
    await this.#inOrder(this.run.scenario.steps);
    await this.run.background.stopAll();
    const judged = new Set(this.journal.checks().map(({ step }) => step));
    for (const step of singleSteps(this.run.scenario.steps)) {
      if (judged.has(step.planned.id) || !step.kind.isCheck?.(step.settings)) continue;
      this.#check(step, { verdict: "skipped", expected: "a check that runs", actual: this.#whyEnded });
    }
  }

  /** Stops what is running, and skips what is left. */
  end(why: string): void {
    if (this.#signal.aborted) return;
    this.#whyEnded = why;
    this.#ending.abort();
  }

  async #inOrder(steps: Step[]): Promise<void> {
    for (const step of steps) {
      if (!("order" in step)) await this.#single(step);
      else if (step.order === "sequence") await this.#inOrder(step.steps);
      else await Promise.all(step.steps.map((branch) => this.#inOrder([branch])));
    }
  }

  async #single(step: SingleStep): Promise<void> {
    const { run, journal } = this;
    const { planned, kind } = step;
    const start = journal.now();
    const finish = (status: StepResult["status"], detail?: string) =>
      journal.tell({ type: "step-finished", step: { ...planned, status, ...journal.since(start), detail } });
    /** False if the run had ended already, which is then the reason for the error. */
    const blame = (thrown: unknown): boolean => {
      if (this.#signal.aborted) return false;
      const error = run.sandbox?.trouble ?? thrown;
      this.#check(step, error instanceof StepFailure ? error.finding : findingOfError(error, "the step runs"));
      this.end(`${planned.title} failed`);
      finish("failed");
      return true;
    };
    if (this.#signal.aborted) return finish("skipped", this.#whyEnded);

    journal.tell({ type: "step-started", step: planned });
    try {
      const detail = await kind.run(mapTexts(step.settings, run.expand), this.#contextOf(step, blame));
      // Whatever follows a job that the sandbox hindered would be judged on data that the job does not give.
      if (run.sandbox?.trouble) throw run.sandbox.trouble;
      if (!kind.onlyReads) await Promise.all([run.markWritten(step.datasets), run.writes.note()]);
      if (!kind.onlyReads && planned.kind !== "trial") run.restoreForTrial = undefined;
      if (!journal.steps().some(({ id }) => id === planned.id)) finish("done", detail);
    } catch (error) {
      if (!blame(error)) finish("skipped", this.#whyEnded);
    }
  }

  #contextOf(step: SingleStep, onTaskError: (error: unknown) => void): StepContext {
    return {
      run: this.run,
      id: step.planned.id,
      now: () => this.journal.now(),
      signal: this.#signal,
      check: (finding, aspect) => this.#check(step, finding, aspect),
      progress: (detail) => this.journal.tell({ type: "step-progress", step: step.planned, detail }),
      background: (name, task) => {
        task.done.catch(onTaskError);
        this.run.background.add(name, task);
        return "in the background";
      },
    };
  }

  #check({ planned: { id, title, at } }: SingleStep, finding: Finding, aspect?: string): void {
    this.journal.tell({
      type: "check",
      check: { name: aspect ? `${title} ${aspect}` : title, ...finding, step: id, at },
    });
  }
}
