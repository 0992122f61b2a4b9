import { availableParallelism } from "node:os";
import { configDefaults, defineConfig } from "vitest/config";
import { fileTimes } from "./test/support/file-times.js";

// Many unit tests wait for a timer or a child process.
const maxWorkers = availableParallelism() + 1;
// These start, break and stop labs of their own, so they never overlap with the shared one.
const withOwnLabs = { testTimeout: 600_000, hookTimeout: 600_000, fileParallelism: false };
const withSharedLab = {
  ...withOwnLabs,
  globalSetup: "test/support/shared-lab-setup.ts",
  // One run leaves a quarter of two cores idle.
  maxConcurrency: 2,
};

export default defineConfig({
  test: {
    reporters: ["default", fileTimes],
    tags: [{ name: "full", description: "A slow variant, which only `npm run test:full` runs." }],
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.{ts,tsx}"], testTimeout: 120_000, maxWorkers } },
      { test: { name: "integration", include: ["test/{integration,browser}/**/*.test.ts"], ...withSharedLab } },
      { test: { name: "lifecycle", include: ["test/{lifecycle,containers}/**/*.test.ts"], ...withOwnLabs } },
      {
        test: {
          name: "full",
          include: ["test/full/**/*.test.ts"],
          exclude: [...configDefaults.exclude, "test/full/lifecycle/**"],
          ...withSharedLab,
        },
      },
      { test: { name: "full-lifecycle", include: ["test/full/lifecycle/**/*.test.ts"], ...withOwnLabs } },
    ],
  },
});
