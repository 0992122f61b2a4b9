import { readFileSync } from "node:fs";
import type { Message } from "../../simulator/message.js";
import type { StoryOptions, TrafficOptions } from "../../simulator/options.js";
import { Simulator } from "../../simulator/simulator.js";

export async function collect<T>(batches: AsyncIterable<T[]>) {
  const all: T[] = [];
  for await (const batch of batches) all.push(...batch);
  return all;
}

export function simulated(story: StoryOptions, traffic: TrafficOptions): Promise<Message[]> {
  return collect(new Simulator(story).batches(traffic));
}

export function eventOf({ value }: { value: string }) {
  return JSON.parse(value);
}

export function ledgerLines(path: string) {
  return readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}
