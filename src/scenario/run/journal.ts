import { mapTexts } from "../format/variables.js";
import type { Check, Phase, PlannedStep, RunEvent, StepResult } from "../result.js";

/** Keeps what happens in a run, and tells it as events. All of its text is cleared of secrets. */
export class Journal {
  readonly phases: Phase[] = [];
  readonly #checks: Check[] = [];
  readonly #steps = new Map<string, StepResult>();
  readonly #startedAt = performance.now();

  constructor(
    readonly plan: PlannedStep[],
    private readonly redact: (text: string) => string,
    private readonly onEvent: (event: RunEvent) => void = () => {},
  ) {}

  /** Seconds into the run. */
  now(): number {
    return Math.round(performance.now() - this.#startedAt) / 1000;
  }

  since(start: number): { start: number; seconds: number } {
    return { start, seconds: Math.round((this.now() - start) * 1000) / 1000 };
  }

  tell(event: RunEvent): void {
    const told = event.type === "run-finished" ? event : mapTexts(event, this.redact);
    if (told.type === "check") this.#checks.push(told.check);
    if (told.type === "step-finished") this.#steps.set(told.step.id, told.step);
    this.onEvent(told);
  }

  async phase<T>(title: string, work: () => Promise<T>): Promise<T> {
    const start = this.now();
    return work().finally(() => this.phases.push({ title, ...this.since(start) }));
  }

  /** In the file's order, whichever came first. Those on the run as a whole are last. */
  checks(): Check[] {
    const places = new Map<string | undefined, number>(this.plan.map(({ id }, place) => [id, place]));
    const placeOf = ({ step }: Check) => places.get(step) ?? places.size;
    return this.#checks.toSorted((a, b) => placeOf(a) - placeOf(b));
  }

  steps(): StepResult[] {
    return this.plan.flatMap(({ id }) => this.#steps.get(id) ?? []);
  }
}
