import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Many unit tests wait for a timer or a child process.
const maxWorkers = availableParallelism() + 1;
const slow = { testTimeout: 600_000, hookTimeout: 600_000, fileParallelism: false };

export default defineConfig({
  test: {
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.{ts,tsx}"], testTimeout: 120_000, maxWorkers } },
      {
        test: {
          name: "integration",
          include: ["test/{integration,browser}/**/*.test.ts"],
          globalSetup: "test/support/shared-lab-setup.ts",
          // One run leaves a quarter of two cores idle.
          maxConcurrency: 2,
          ...slow,
        },
      },
      // These start, break and stop labs of their own, so they never overlap with the shared one.
      { test: { name: "lifecycle", include: ["test/{lifecycle,containers}/**/*.test.ts"], ...slow } },
    ],
  },
});
