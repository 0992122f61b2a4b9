import type { Purpose } from "../../inputs/made-inputs.js";
import type { WrittenTrial } from "../../scenario/steps/trial/trial.js";
import type { Output } from "../outputs.js";
import type { Rule } from "../rules/registry.js";
import type { Survey } from "../survey.js";

export interface NamedOutput extends Output {
  /** Its dataset's name in the scenario. */
  name: string;
  /** `file:line` of its write. */
  at?: string;
  /** The rules that a `lab: ignore` on that line accepts. */
  ignored: Rule[];
}

/** The keys of a `submit` step that say what a job is asked to do. */
export interface CommandLine {
  args?: string[];
  exec?: string;
}

/** All that trials and checks are planned from. */
export interface Planning extends Omit<Survey, "outputs"> {
  outputs: NamedOutput[];
  job: CommandLine;
  /** False leaves out the trials that kill a service. */
  kills: boolean;
  /** A topic's name in the scenario. */
  topicName(topic: string): string;
}

/** What is sent at once. */
export interface PlannedBatch {
  /** Part of the names of its files. */
  title: string;
  /** By topic. */
  messages: Map<string, string[]>;
}

/** What a trial's outputs can be asked. Each rule has checks for the questions that concern it. */
export type Question = "valid" | "damaged" | "repeats" | "renamed" | "crash" | "again" | "reordered" | "otherDay";

type StepKeys = Omit<WrittenTrial, "submit" | "outputs" | "send">;

/** An act of the audit's scenario: one `trial` step, and the checks of its outputs. */
export interface RunTrial {
  title: string;
  explain: string;
  /** The step's own keys. Those that all trials share are added. */
  step: StepKeys & { send: PlannedBatch[] };
  /** In place of the job's own. */
  job?: CommandLine;
  /** Settings beside the job's own. */
  conf?: Record<string, string>;
  /** Made-up rows of tables, beside those that every trial has. */
  rows?: Purpose;
  ifItDies: Rule;
  asks: Question[];
}

export interface SkippedTrial {
  title: string;
  explain: string;
  skipped: { name: string; because: string };
}

export type PlannedTrial = RunTrial | SkippedTrial;

/** Gives nothing where the trial does not apply to the job. */
export type TrialPlanner = (planning: Planning) => PlannedTrial[];
