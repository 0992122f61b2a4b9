import { useSyncExternalStore } from "react";

/** A text that the browser keeps for this lab's pages. Where storage is off, it lasts as long as the page. */
export class Kept {
  readonly #listeners = new Set<() => void>();
  #value: string | null = null;

  constructor(private readonly key: string) {
    this.#withStorage((storage) => {
      this.#value = storage.getItem(key);
    });
    // A tab that missed another's change would act on the old value, and might overwrite the new one.
    addEventListener("storage", (event) => {
      if (event.key === key) this.#take(event.newValue);
    });
  }

  readonly get = (): string | null => this.#value;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  set(value: string | null): void {
    this.#withStorage((storage) => (value === null ? storage.removeItem(this.key) : storage.setItem(this.key, value)));
    this.#take(value);
  }

  #take(value: string | null): void {
    this.#value = value;
    for (const listener of this.#listeners) listener();
  }

  #withStorage(work: (storage: Storage) => void): void {
    try {
      work(localStorage);
    } catch (error) {
      if (!(error instanceof DOMException)) throw error;
    }
  }
}

export function useKept({ subscribe, get }: Kept): string | null {
  return useSyncExternalStore(subscribe, get);
}
