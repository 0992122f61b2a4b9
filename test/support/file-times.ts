import type { Reporter, TestModule } from "vitest/node";

/** Ends a run with the time of each test file, the slowest first. A file's time includes its imports and hooks. */
export const fileTimes: Reporter = {
  onTestRunEnd(files) {
    const slowestFirst = files.toSorted((a, b) => secondsOf(b) - secondsOf(a));
    const lines = slowestFirst.map((file) => `${secondsOf(file).toFixed(1).padStart(7)} s  ${file.relativeModuleId}`);
    if (lines.length > 0) console.log(["Time of each file:", ...lines].join("\n"));
  },
};

function secondsOf(file: TestModule): number {
  const { collectDuration, duration } = file.diagnostic();
  return (collectDuration + duration) / 1000;
}
