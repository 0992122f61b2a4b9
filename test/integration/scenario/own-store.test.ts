import { existsSync } from "node:fs";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { listDatasets } from "../../../src/datasets/names.js";
import { beginRun, listRuns } from "../../../src/datasets/runs.js";
import { homeLayout } from "../../../src/lab/home.js";
import { LineageStore } from "../../../src/lineage/store/store.js";
import { pruneRuns, removeRun } from "../../../src/scenario/prune.js";
import type { RunEvent } from "../../../src/scenario/result.js";
import { Topics } from "../../../src/services/kafka/topics.js";
import { listObjects, removePrefix } from "../../../src/services/s3/buckets.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { SplineStandIn } from "../../stand-ins/spline.js";
import { tempDir } from "../../support/temp.js";
import { columnLineage, runEvent, schema } from "../../unit/lineage/sample-events.js";
import { ownDatabase } from "../lineage/own-database.js";
import { evidence, project, run, lab as sharedLab } from "./project.js";

// A database of its own, so that pruning and delivery meet no other test's runs.
const { database, endpoints, drop } = await ownDatabase();
const home = { ...homeLayout(tempDir()), temp: tempDir() };
const lab = { ...sharedLab, home, endpoints, settings: { ...sharedLab.settings, runs: { keep: 1 } } };
const store = new LineageStore(database, endpoints);
afterAll(async () => {
  for (const { id } of await listRuns(database)) await removeRun(lab, database, id);
  await drop();
});

/** Reports a write in a job's place, as these tests are about what happens to it afterwards. */
function reportWrite(event: RunEvent) {
  if (event.type !== "run-started") return;
  const at = (name: string) => ({ namespace: "s3://raw-data-bucket", name: `runs/${event.run}/${name}` });
  const raw = { ...at("raw"), facets: schema({ amount: "double" }) };
  const facets = { ...schema({ total: "double" }), ...columnLineage({ total: [[raw, "amount"]] }) };
  const labels = { run: event.run, job: "sum", submission: event.run };
  void store.add([runEvent({ second: 1, inputs: [raw], outputs: [{ ...at("totals"), facets }], lab: labels })]);
}

test("pruning deletes an old run whole, and neither shared data nor a run in progress", async () => {
  const place = `prune-test-${process.pid}`;
  const topics = new Topics(endpoints.kafka);
  onTestFinished(async () => {
    await Promise.all([topics.remove([place]), removePrefix(endpoints.s3, `s3a://raw-data-bucket/${place}`)]);
    await topics.close();
  });
  const datasets = {
    own_topic: { topic: "own" },
    own_table: { postgres: "sales.own" },
    own_files: { files: "curated-data-bucket/own" },
    kept_topic: { topic: place, shared: true },
    kept_table: { postgres: "kept", shared: true },
    kept_files: { files: `raw-data-bucket/${place}`, shared: true },
  };
  const steps = ["own_table", "own_files", "kept_table", "kept_files"].map((into) => ({
    load: { into, from: "select 1 as n" },
  }));
  const inProgress = await beginRun(lab, database, "slow");
  const old = await run(project({ "scenario.yaml": { datasets, steps } }), { onEvent: reportWrite }, lab);
  const remains = async () => ({
    topics: (await topics.list()).filter((topic) => topic === place || topic.includes(old.run)).length,
    tables: (await database.query("select from pg_tables where tablename in ('own', 'kept')")).rowCount,
    ownFiles: (await listObjects(endpoints.s3, "curated-data-bucket", `runs/${old.run}/`, { recursive: true })).length,
    keptFiles: (await listObjects(endpoints.s3, "raw-data-bucket", `${place}/`)).length,
    events: (await store.events({ run: old.run })).length,
    folder: existsSync(old.folder),
    names: (await listDatasets(database)).length,
  });
  expect(await remains(), evidence(old)).toEqual({
    topics: 2,
    tables: 2,
    ownFiles: 1,
    keptFiles: 1,
    events: 1,
    folder: true,
    names: 6,
  });

  const newest = await run(project({ "scenario.yaml": { steps: [{ act: "Nothing" }] } }), {}, lab);
  await expect
    .poll(remains)
    .toEqual({ topics: 1, tables: 1, ownFiles: 0, keptFiles: 1, events: 0, folder: false, names: 3 });
  expect((await listRuns(database)).map(({ id }) => id)).toEqual([newest.run, inProgress.id]);
  await inProgress.finish("pass");
  expect(await pruneRuns(lab, database)).toEqual([inProgress.id]);
});

test("an expected edge is read back from each catalog that is on (stand-ins)", async () => {
  const [spline, openMetadata] = await Promise.all([new SplineStandIn().start(), new OpenMetadataStandIn().start()]);
  onTestFinished(async () => void (await Promise.all([spline.stop(), openMetadata.stop()])));
  const sinks = { spline: { url: spline.url }, openmetadata: { url: openMetadata.url, token: "stand-in-bot-token" } };
  const folder = project({
    "scenario.yaml": {
      datasets: { raw: { delta: "raw-data-bucket/raw" }, totals: { delta: "raw-data-bucket/totals" } },
      steps: [
        {
          name: "edge",
          expect: { lineage: { from: "raw", to: "totals", columns: { total: ["amount"] } }, within: "1m" },
        },
      ],
    },
  });
  const checksWith = async (on: object) => {
    const { checks } = await run(folder, { onEvent: reportWrite }, { ...lab, endpoints: { ...endpoints, ...on } });
    return Object.fromEntries(checks.map(({ name, verdict }) => [name, verdict]));
  };

  expect(await checksWith(sinks)).toEqual({ edge: "pass", "edge in OpenMetadata": "pass", "edge in Spline": "pass" });
  spline.fault = ({ method }) => (method === "POST" ? 400 : undefined);
  expect(await checksWith({ spline: sinks.spline })).toEqual({
    edge: "pass",
    "edge in Spline": "error",
    "lineage in OpenMetadata": "skipped",
  });
});
