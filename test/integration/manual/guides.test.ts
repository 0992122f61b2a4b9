import { test } from "vitest";
import { exampleProject, followGuide } from "../../support/guide-run.js";
import { tempDir } from "../../support/temp.js";

// The guides that need a sandbox are in test/full. These run in turn, since one of them asks for the latest run.
test("the guides to running a pipeline and tracing its columns show what the commands print", async () => {
  const cwd = await exampleProject("bikes");
  await followGuide("your-pipeline", cwd);
  await followGuide("lineage", cwd);
});

test("the guide to scenarios shows what the commands print", () => followGuide("scenarios", tempDir()));
