import { expect, test } from "vitest";
import { storyOf, takeTour, targetsOf } from "../integration/extension/tour.js";
import { sharedLab } from "../support/lab.js";

// test/integration/extension holds a warm job's lineage to the truth. Here the other modes are held to the warm job's.
test.each(["queries jdbc delta iceberg streams models crash", "rows tables topics stop gate avro fields"])(
  "classic and isolated jobs have a warm job's lineage in the chapters %s",
  async (names) => {
    const [lab, chapters] = [await sharedLab(), names.split(" ")];
    const warm = await takeTour(lab, "warm", chapters);
    expect(targetsOf(warm).length).toBeGreaterThan(chapters.length);
    for (const mode of ["classic", "isolated"] as const) {
      const tour = await takeTour(lab, mode, chapters);
      expect([tour.mode, tour.failure?.message]).toEqual([mode, warm.failure?.message]);
      expect(targetsOf(tour), mode).toEqual(targetsOf(warm));
      expect(storyOf(tour, targetsOf(warm)), mode).toEqual(storyOf(warm, targetsOf(warm)));
    }
  },
);
