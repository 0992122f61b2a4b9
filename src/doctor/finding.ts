import { LabError, messageOf } from "../base/errors.js";

export interface Finding {
  name: string;
  verdict: "pass" | "fail" | "skipped";
  detail: string;
  /** What to do about it. */
  hint?: string;
}

/** Passes with what `look` says, and fails with what it throws. */
export async function examine(name: string, look: () => Promise<string> | string): Promise<Finding> {
  try {
    return { name, verdict: "pass", detail: await look() };
  } catch (error) {
    const hint = error instanceof LabError ? error.hint : undefined;
    return { name, verdict: "fail", detail: messageOf(error), hint };
  }
}
