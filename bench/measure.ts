/** A figure's values, one for each round. */
export type Samples = number[];

export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1000;
}

/** Takes `count` samples, one after another. */
export async function medianOf(count: number, sample: () => Promise<number>): Promise<number> {
  const samples: Samples = [];
  while (samples.length < count) samples.push(await sample());
  return median(samples);
}

/** Repeats a round that measures the lab and its baseline, so that a machine whose speed drifts slows both alike. */
export async function inRounds<Name extends string>(
  count: number,
  round: () => Promise<Record<Name, number>>,
): Promise<Record<Name, Samples>> {
  const series = {} as Record<Name, Samples>;
  for (let done = 0; done < count; done++) {
    const figures = await round();
    for (const name of Object.keys(figures) as Name[]) series[name] = [...(series[name] ?? []), figures[name]];
  }
  return series;
}

/** Each round takes one sample of each. */
export function inTurns<Name extends string>(
  count: number,
  samplers: Record<Name, () => Promise<number>>,
): Promise<Record<Name, Samples>> {
  return inRounds(count, async () => {
    const figures = {} as Record<Name, number>;
    for (const name of Object.keys(samplers) as Name[]) figures[name] = await samplers[name]();
    return figures;
  });
}

export function median(samples: Samples): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const [lower = Number.NaN, upper = Number.NaN] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return (lower + upper) / 2;
}
