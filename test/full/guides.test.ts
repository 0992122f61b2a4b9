import { test } from "vitest";
import { exampleProject, followGuide } from "../support/guide-run.js";

test.concurrent.each([
  ["audit", "bikes"],
  ["diff", "bikes"],
  ["recording", "bikes"],
  ["streams", "orders-stream"],
])("the guide %s shows what the commands print", async (guide, example) => {
  await followGuide(guide, await exampleProject(example));
});
