import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { s3Client } from "../../../src/lab/clients.js";
import { withTopics } from "../../../src/services/kafka/topics.js";
import { listObjects, removePrefix } from "../../../src/services/s3/buckets.js";
import { devPython } from "../../support/python.js";
import { evidence, lab, project, run, verdicts } from "./project.js";

const id = randomBytes(4).toString("hex");

test("a topic that others filled is a table, and the ledger judges it, again and again under fixed names", async () => {
  const folder = project({
    "scenario.yaml": {
      datasets: {
        orders: { topic: `orders-${id}`, fresh: true },
        stored: { delta: `raw-data-bucket/${id}/stored`, fresh: true },
        rejects: { delta: `raw-data-bucket/${id}/rejects`, fresh: true },
      },
      steps: [
        { exec: { command: [devPython(), packagePath("test/fixtures/judge/produce.py"), "${orders}"] } },
        { expect: { sql: "select count(*), sum(value.price.net), max(value.id) from orders", rows: [[6, 0.5, 4]] } },
        { expect: { sql: "select headers[1].value from 'kafka:${orders}' where key = '2'", equals: "lz4" } },
        {
          submit: {
            job: "lab:stream.py",
            args: ["--topic=${orders}", "--table=${stored}", "--quarantine=${rejects}", "--schema=id int"],
          },
        },
        { expect: { ledger: { topic: "orders", table: "stored", quarantine: "rejects", stored: 5, quarantined: 1 } } },
        { expect: { ledger: { topic: "orders", table: "stored", key: "id", complete: true } } },
      ],
    },
  });
  for (const _ of [1, 2]) {
    const result = await run(folder);
    expect(verdicts(result), evidence(result)).toEqual(["pass", "pass", "pass", "fail"]);
    expect(evidence(result)).toContain("No column holds these fields: price, note.");
  }
  const newest = await withTopics(lab.endpoints.kafka, (topics) => topics.latest(`orders-${id}`, 20));
  expect(newest).toHaveLength(6);
});

test("load fills Delta and Iceberg tables, a report names what was not empty, and no one else's folder is emptied", async () => {
  const datasets = {
    loaded: { delta: `raw-data-bucket/${id}/kept`, shared: true },
    ice: { iceberg: "ice" },
    out: { files: "./out", fresh: true },
  };
  const loads = Object.keys(datasets).map((into) => ({ load: { into, from: "select 1 as id, 1.50 as amount" } }));
  const steps = [
    ...loads,
    { load: { into: "ice", from: "select 2 as ID" } },
    {
      expect: {
        sql: "from ice union all from out",
        rows: [
          [1, 1.5],
          [1, 1.5],
          [2, null],
        ],
      },
    },
  ];
  const folder = project({ "scenario.yaml": { datasets, steps } });
  const first = await run(folder);
  expect(first, evidence(first)).toMatchObject({ verdict: "pass", lineage: { edges: [] } });
  expect(first.notEmpty).toBeUndefined();
  project(
    {
      "scenario.yaml": {
        datasets,
        steps: [
          loads[2],
          {
            expect: {
              sql: "from loaded union all from out",
              rows: [
                [1, 1.5],
                [1, 1.5],
              ],
            },
          },
        ],
      },
    },
    folder,
  );
  expect(await run(folder)).toMatchObject({ verdict: "pass", notEmpty: ["loaded"] });

  const theirs = project({ "scenario.yaml": { datasets, steps }, "out/work.csv": "a\n1\n" });
  expect(evidence(await run(theirs))).toContain("holds data that no run wrote");
  expect(existsSync(join(theirs, "out/work.csv"))).toBe(true);
});

test("an emptied folder shows no folders either, and its neighbour stays", async () => {
  const [{ s3 }, bucket] = [lab.endpoints, "raw-data-bucket"];
  for (const key of ["gone/state/0/1.delta", "gone/_delta_log/0.json", "gone-not/file"])
    await s3Client(s3).putObject(bucket, `${id}/folders/${key}`, "x");
  await removePrefix(s3, `s3a://${bucket}/${id}/folders/gone`);
  expect(await listObjects(s3, bucket, `${id}/folders/`)).toEqual([{ prefix: `${id}/folders/gone-not/` }]);
});
