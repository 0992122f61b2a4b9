import { durationMs } from "./duration.js";
import type { StoryOptions } from "./options.js";
import { Random } from "./random.js";

/** Gives each event its time, in milliseconds since the epoch. */
export interface Clock {
  readonly start: number;
  tick(): number;
}

export function createClock(story: StoryOptions, seed: number): Clock {
  if (story.clock === "live") return { start: Date.now(), tick: Date.now };
  const random = new Random(seed, "clock");
  const longestStepMs = 2 * durationMs(story.interval ?? "10s") - 1;
  const start = Date.parse(story.start ?? "2026-01-01T00:00:00Z");
  let now = start;
  return {
    start,
    tick() {
      now += random.integer(1, longestStepMs);
      return now;
    },
  };
}
