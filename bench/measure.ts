export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Takes `count` samples, one after another. */
export async function medianOf(count: number, sample: () => Promise<number>): Promise<number> {
  const samples: number[] = [];
  while (samples.length < count) samples.push(await sample());
  return median(samples);
}

/** Takes a sample of each in turns, so that a machine whose speed drifts slows them all alike. */
export async function mediansInTurns<Name extends string>(
  count: number,
  samplers: Record<Name, () => Promise<number>>,
): Promise<Record<Name, number>> {
  const series = (Object.keys(samplers) as Name[]).map((name) => ({ name, samples: [] as number[] }));
  for (let round = 0; round < count; round++) {
    for (const { name, samples } of series) samples.push(await samplers[name]());
  }
  return Object.fromEntries(series.map(({ name, samples }) => [name, median(samples)])) as Record<Name, number>;
}

export function median(samples: number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const [lower = Number.NaN, upper = Number.NaN] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return (lower + upper) / 2;
}
