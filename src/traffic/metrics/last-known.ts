import { messageOf } from "../../base/errors.js";
import { unlessAborted } from "../../base/wait.js";

const WAIT_MS = 700;

/** What a service last said. One that is down or paused holds nobody up, and has one question open at most. */
export class LastKnown<T> {
  /** Why `value` is old. */
  problem: string | undefined;
  #asking: Promise<void> | undefined;

  constructor(
    private readonly service: string,
    public value: T,
    private readonly ask: () => Promise<T>,
  ) {}

  async refresh(): Promise<void> {
    this.#asking ??= this.ask()
      .then((value) => {
        this.value = value;
      })
      .finally(() => {
        this.#asking = undefined;
      });
    const timeout = AbortSignal.timeout(WAIT_MS);
    this.problem = await unlessAborted(this.#asking, timeout).then(
      () => undefined,
      (error) => `${this.service} ${timeout.aborted ? "has not answered yet." : `failed: ${messageOf(error)}`}`,
    );
  }
}
