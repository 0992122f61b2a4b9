import { UsageError } from "../../base/errors.js";

/** Work that outlasts the step that began it. */
export interface Task {
  /** Gives a few words on what it did. */
  done: Promise<string | undefined>;
  stop(): unknown;
}

export class Background {
  readonly #tasks = new Map<string, Task>();

  add(name: string, task: Task): void {
    this.#tasks.set(name, task);
  }

  async end(name: string, how: "stop" | "wait"): Promise<string | undefined> {
    const task = this.#tasks.get(name);
    if (!task) {
      throw new UsageError("not-running", `"${name}" has not started yet.`, {
        hint: `Put this step after the step that starts it, not in parallel with that step.`,
      });
    }
    const [detail] = await Promise.all([task.done, how === "stop" && task.stop()]);
    this.#tasks.delete(name);
    return detail;
  }

  /** A task's failure goes to whoever added it, so this never rejects. */
  async stopAll(): Promise<void> {
    await Promise.allSettled([...this.#tasks.keys()].map((name) => this.end(name, "stop")));
  }
}
