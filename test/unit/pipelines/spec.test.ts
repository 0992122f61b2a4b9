import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { drawPipeline } from "../../../src/cli/pipeline/draw.js";
import { writePipelineStarter } from "../../../src/scenario/starter.js";
import { type PipelineEvent, PipelineProgress } from "../../../src/spark/pipeline/progress.js";
import { loadPipelineSpec } from "../../../src/spark/pipeline/spec.js";
import { tempDir } from "../../support/temp.js";

async function starter(): Promise<string> {
  const folder = join(tempDir(), "2 My-Shop");
  await writePipelineStarter(folder);
  return folder;
}

test("an environment lies over the spec, and --conf over both", async () => {
  const spec = await starter();
  expect(await loadPipelineSpec({ spec })).toMatchObject({ database: "pipeline_2_my_shop", catalog: "iceberg" });
  expect(await loadPipelineSpec({ spec, env: "staging", conf: { extra: "1" } })).toMatchObject({
    name: "pipeline_2_my_shop",
    database: "pipeline_2_my_shop_staging",
    configuration: { "orders.smallest": "10", extra: "1" },
  });
  await expect(loadPipelineSpec({ spec, env: "stagin" })).rejects.toMatchObject({ hint: 'Did you mean "staging"?' });
});

test.each([
  ["database:", "databse:", /spark-pipeline\.yml:3: .*database/],
  ["s3a://", "", /spark-pipeline\.yml:5: .*must be a URI/],
  ["transformations/**", "transformations/*.py", /must be a file or folder/],
  ["transformations/**", "transforms/**", /spark-pipeline\.yml:9: nothing matches transforms/],
])("a spec with %s turned into '%s' is refused", async (sound, broken, message) => {
  const spec = join(await starter(), "spark-pipeline.yml");
  writeFileSync(spec, readFileSync(spec, "utf8").replace(sound, broken));
  await expect(loadPipelineSpec({ spec })).rejects.toThrow(message);
});

test("the starter overwrites nothing, and writes nothing beside a file that is in its way", async () => {
  const spec = await starter();
  rmSync(join(spec, "spark-pipeline.yml"));
  await expect(writePipelineStarter(spec)).rejects.toThrow("is there already");
  await expect(loadPipelineSpec({ spec })).rejects.toThrow("There is no spark-pipeline.yml");
});

test("progress is read from output that comes in pieces, and the graph can be drawn", () => {
  const graph = {
    datasets: [
      { name: "orders", kind: "topic" },
      { name: "shop.raw", kind: "streaming table", at: "raw.py:3" },
    ],
    edges: [{ from: "orders", to: "shop.raw", streaming: true }],
  };
  const events: PipelineEvent[] = [];
  const progress = new PipelineProgress((event) => events.push(event));
  const lines = [
    "2026-01-01 00:00:00: Starting run...",
    "hello",
    `lakelab-pipeline ${JSON.stringify({ type: "graph", graph })}`,
  ];
  for (const character of `${lines.join("\n")}\n`) progress.hear(character);
  expect(events).toEqual([
    { type: "output", text: "hello" },
    { type: "graph", graph },
  ]);
  expect(drawPipeline(progress.graph)).toMatch(/orders +topic\n│\n▼ +shop\.raw +streaming table +by raw\.py:3/);
  expect(drawPipeline(progress.graph, "mermaid")).toContain('d0 -->|"raw.py:3"| d1');
});
