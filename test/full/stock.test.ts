import { beforeAll, expect, it } from "vitest";
import { resultsOf } from "../integration/submit/stock-cases.js";

const LIMIT_MS = 1_000_000;

let stock: Record<string, unknown>;
beforeAll(async () => {
  stock = await resultsOf({ stock: true });
}, LIMIT_MS);

it("runs Spark without the lab's tuning under --stock", () => {
  expect(stock).toMatchObject({
    failed_append: { rows: 5 },
    failed_append_on_s3: { rows: 5 },
    failed_overwrite: { rows: 0 },
    failed_delta_overwrite: { rows: 5 },
    stream_with_state: { partitions: [200] },
    stream_with_its_own_count: [expect.any(Array), [3]],
    // Spark merges the partitions of a stream without state, so the ids count up from zero.
    batches_of_a_stream: [[0, 1, 2, 3, 4, 5].map((id) => [expect.any(String), 10, id])],
    tuning: [null, null],
  });
});

it.each(["warm", "classic", "isolated"] as const)(
  "gives a %s job the same results, but for the partitions of a stream's state",
  async (mode) => {
    expect(await resultsOf({ mode })).toEqual({
      ...stock,
      stream_with_state: { ...(stock.stream_with_state as object), partitions: [4] },
      tuning: ["true", "1"],
    });
  },
  LIMIT_MS,
);
