import {
  type Check,
  isObjection,
  type PlannedStep,
  type RunEvent,
  type RunResult,
  type StepResult,
} from "../scenario/result.js";

export interface StepProgress extends PlannedStep {
  status: "waiting" | "running" | StepResult["status"];
  detail?: string;
  seconds?: number;
}

/** Where a run stands, from its events. */
export class RunProgress {
  id: string | undefined;
  steps: StepProgress[] = [];
  readonly checks: Check[] = [];
  result: RunResult | undefined;

  /** The `hold` step, while the run is in it. */
  get hold(): StepProgress | undefined {
    return this.steps.find(({ kind, status }) => kind === "hold" && status === "running");
  }

  /** Such as "4 of 12 steps, 3 checks passed". */
  get summary(): string {
    const over = this.steps.filter(({ status }) => status !== "waiting" && status !== "running").length;
    const objections = this.checks.filter(isObjection).length;
    const passed = this.checks.filter(({ verdict }) => verdict === "pass").length;
    const counts = [passed > 0 && `${passed} passed`, objections > 0 && `${objections} did not pass`];
    return [`${over} of ${this.steps.length} steps`, ...counts].filter(Boolean).join(", ");
  }

  hear(event: RunEvent): void {
    if (event.type === "run-started") {
      this.id = event.run;
      this.steps = event.steps.map((step) => ({ ...step, status: "waiting" }));
    }
    if (event.type === "step-started") this.#update(event.step, { status: "running" });
    if (event.type === "step-progress") this.#update(event.step, { detail: event.detail });
    if (event.type === "step-finished") this.#update(event.step, event.step);
    if (event.type === "check") this.checks.push(event.check);
    if (event.type === "run-finished") this.result = event.result;
  }

  #update({ id }: PlannedStep, news: Partial<StepProgress>): void {
    this.steps = this.steps.map((step) => (step.id === id ? { ...step, ...news } : step));
  }
}
