import { createHash } from "node:crypto";

/** A seeded generator (sfc32). It costs a few nanoseconds a draw, where a faker call costs microseconds. */
export class Random {
  readonly #state: Int32Array;

  /** Each purpose has its own sequence, so that switching a fault on does not change the events. */
  constructor(seed: number, purpose: string) {
    const digest = createHash("sha256").update(`${purpose}:${seed}`).digest();
    this.#state = Int32Array.from([0, 4, 8, 12], (offset) => digest.readInt32BE(offset));
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    const state = this.#state;
    const [a, b, c, counter] = [state[0] ?? 0, state[1] ?? 0, state[2] ?? 0, state[3] ?? 0];
    const result = (a + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return (result >>> 0) / 2 ** 32;
  }

  /** Both ends included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)] as T;
  }

  /** Early items come up far more often than late ones, as busy accounts and big merchants do. */
  pickSkewed<T>(items: readonly T[]): T {
    const fraction = this.fraction();
    return items[Math.floor(fraction * fraction * items.length)] as T;
  }

  /** Log-normal: most draws are near the median, and a few are many times it. */
  skewed(median: number, spread: number): number {
    // Four uniform draws are close to a normal one, and bounded, so an amount always fits its decimal type.
    const normal = (this.fraction() + this.fraction() + this.fraction() + this.fraction() - 2) * Math.sqrt(3);
    return median * Math.exp(spread * normal);
  }
}

/** Repeats each item as often as its weight, for `pick`. */
export function weighted<T extends string>(weights: Record<T, number>): T[] {
  return (Object.keys(weights) as T[]).flatMap((item) => Array.from({ length: weights[item] }, () => item));
}
