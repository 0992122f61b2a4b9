const MIB = 1024 * 1024;

export const LIMITS = {
  /** Of a request, before and after decompression, and of one event in a file. */
  requestBytes: 32 * MIB,
  savedGraphBytes: 256 * MIB,
  nesting: 100,
  /** Inputs times outputs of one event. */
  datasetPairs: 100_000,
  /** Edges on one path of a trace. */
  depth: 10_000,
  /** Of a plan or an error message in the graph. The raw event keeps all of it. */
  textLength: 20_000,
  /** Newest events or job runs kept of those that say the same, besides the first. */
  repeats: 50,
} as const;
