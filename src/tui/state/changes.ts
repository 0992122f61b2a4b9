const FRAME_MS = 100;

/** Turns any number of changes into a few frames a second, and no change into no frame. */
export class Changes {
  #listener = (): void => {};
  #timer: NodeJS.Timeout | undefined;

  listen(listener: () => void): void {
    this.#listener = listener;
  }

  readonly soon = (): void => {
    this.#timer ??= setTimeout(this.now, FRAME_MS);
  };

  /** For the answer to a key. */
  readonly now = (): void => {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#listener();
  };
}
