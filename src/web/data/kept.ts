import { useSyncExternalStore } from "react";

/** A text that the browser keeps for this lab's pages. Where storage is off, it lasts as long as the page. */
export class Kept {
  readonly #listeners = new Set<() => void>();
  #value: string | null = null;

  constructor(private readonly key: string) {
    this.#withStorage((storage) => {
      this.#value = storage.getItem(key);
    });
  }

  readonly get = (): string | null => this.#value;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  };

  set(value: string | null): void {
    this.#value = value;
    this.#withStorage((storage) => (value === null ? storage.removeItem(this.key) : storage.setItem(this.key, value)));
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
