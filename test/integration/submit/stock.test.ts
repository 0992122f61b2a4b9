import { expect, it } from "vitest";
import { resultsOf } from "./stock-cases.js";

// test/full/stock.test.ts compares every mode, on more cases.
it("gives a warm job the results of Spark as it ships", async () => {
  const cases = ["failed_append", "after_a_shuffle", "files_written", "tuning"];
  const [stock, warm] = await Promise.all([
    resultsOf({ stock: true }, cases),
    resultsOf({ mode: "warm" }, [...cases, "stream_with_state"]),
  ]);
  expect(stock).toMatchObject({ failed_append: { rows: 5 }, files_written: 1, tuning: [null, null] });
  expect(warm).toEqual({
    ...stock,
    tuning: ["true", "1"],
    stream_with_state: { rows: expect.any(Array), partitions: [4], afterwards: "200" },
  });
}, 400_000);
