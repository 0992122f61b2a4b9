import { LabError } from "../base/errors.js";
import { formatBytes } from "../lab/resources.js";

export const DEFAULT_COPY_LIMIT = "1g";

/** How much a sandbox may still copy from the user's lab. */
export class Allowance {
  readonly #counted = new Map<string, number>();
  #used = 0;

  constructor(private readonly limit: number) {}

  /** Throws unless there is room for all these parts of `what`. A part that is copied again counts once. */
  spend(what: string, parts: [id: string, bytes: number][]): void {
    const added = parts.reduce((sum, [id, bytes]) => sum + Math.max(0, bytes - (this.#counted.get(id) ?? 0)), 0);
    if (this.#used + added > this.limit) {
      const earlier = this.#used >= 2 ** 20 ? `, after ${formatBytes(this.#used)} of other data` : "";
      throw new LabError(
        "too-large-to-copy",
        `The job reads ${what}, which is too large to copy into a sandbox: at least ${formatBytes(added)}${earlier}, and the limit is ${formatBytes(this.limit)}.`,
        {
          hint: "To leave it out, give the job a smaller part or a sample of it. Or raise copyLimit in lab.yaml (LAB_COPY_LIMIT).",
        },
      );
    }
    this.#used += added;
    for (const [id, bytes] of parts) this.#counted.set(id, Math.max(bytes, this.#counted.get(id) ?? 0));
  }
}
