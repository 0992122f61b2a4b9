import type { z } from "zod";
import type { Review } from "../format/review.js";
import type { Finding } from "../result.js";
import type { Task } from "../run/background.js";
import type { Run } from "../run/run.js";

export interface StepKind<Settings> {
  schema: z.ZodType<Settings>;
  title(settings: Settings): string;
  explain?(settings: Settings): string | undefined;
  /** Finds mistakes before anything starts. Variables are looked at for every kind. */
  review?(settings: Settings, review: Review): void | Promise<void>;
  /** True if the step judges something, so that it is listed as a skipped check when it does not run. */
  isCheck?(settings: Settings): boolean;
  /** True if it writes none of the datasets that it names. */
  onlyReads?: boolean;
  /** Gets its settings with the variables filled in, and may give a few words on what it did. A throw ends the run. */
  run(settings: Settings, context: StepContext): Promise<string | undefined>;
}

export interface StepContext {
  run: Run;
  /** The step's place in the file. */
  id: string;
  /** Seconds into the run. */
  now(): number;
  /** Aborted on Ctrl-C, and when another step has ended the run. */
  signal: AbortSignal;
  /** Records a check under the step's title. `aspect` tells several of one step apart. */
  check(finding: Finding, aspect?: string): void;
  progress(detail: string): void;
  /** Lets the task outlast the step. If it fails, that ends the run. Gives the step's few words. */
  background(name: string, task: Task): string;
}

/** Ends the run with the verdict `fail`. Any other error gives `error`. */
export class StepFailure extends Error {
  readonly finding: Finding;

  constructor(finding: Omit<Finding, "verdict">) {
    super(String(finding.actual));
    this.finding = { ...finding, verdict: "fail" };
  }
}

export function defineStep<Settings>(kind: StepKind<Settings>): StepKind<Settings> {
  return kind;
}
