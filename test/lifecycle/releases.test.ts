import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { readJsonFile } from "../../src/base/json-file.js";
import { packagePath } from "../../src/base/package-root.js";
import { labRequest } from "../../src/lab/control.js";
import { homeLayout } from "../../src/lab/home.js";
import { HOME_FORMAT } from "../../src/lab/home-format.js";
import { ownHome } from "../support/own-lab.js";
import { builtRelease, hasCommit, keysOf, lacking, lendEngines, NO_HISTORY, RELEASES } from "../support/releases.js";
import { tempDir } from "../support/temp.js";

const STREAM = ["--topic=${events}", "--table=${stored}", "--quarantine=${rejects}", "--schema=financial"];
const SCENARIO = {
  name: "kept",
  datasets: {
    events: { topic: "events", shared: true },
    stored: { delta: "raw-data-bucket/stored", shared: true },
    rejects: { delta: "raw-data-bucket/rejects", shared: true },
    ice: { iceberg: "ice" },
    merchants: { postgres: "merchants" },
    parquet: { files: "raw-data-bucket/parquet" },
  },
  steps: [
    { simulate: { to: "events", domain: "financial", events: 50, faults: { wrong_type: 0.1 } } },
    ...["merchants", "parquet"].map((into) => ({ load: { into, from: "from simulator.merchants" } })),
    { submit: { job: "lab:stream.py", args: STREAM } },
    { submit: { job: "copy.py", args: ["${stored}", "${ice}"] } },
    { expect: { lineage: { from: "stored", to: "ice" } } },
  ],
};
const COPY = `import sys
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().read.format("delta").load(sys.argv[1]).select("amount").writeTo(sys.argv[2]).create()`;

/** These must answer as they did, and may add keys. */
const STORED = [
  ...["stored", "rejects", "ice", "merchants", "parquet"].map((table) => ["sql", `from ${table} order by all`]),
  ["list", "--runs"],
  ["lineage", "export"],
  ["lineage", "impact", "stored.amount"],
  ...[
    "messages?topic=events",
    "runs",
    "runs/evidence?run=latest",
    "lineage/graph",
    "buckets",
    "datasets/history?name=stored",
  ].map((route) => [`/api/v1/${route}`]),
];
/** These must keep their keys. */
const LIVE = [
  ["status"],
  ["env"],
  ["list"],
  ["/api/status"],
  ["/api/v1/flow"],
  ["/api/v1/datasets/rows?name=stored"],
  ["simulate", "insurance", "--events=1"],
  ["sql", "from nothing"],
];

describe.each(RELEASES)("a home of format $homeFormat, written by $commit", ({ commit, homeFormat }) => {
  const { env, home, running } = ownHome();
  const folder = tempDir();

  test("opens whole, its streams go on from their checkpoints, and JSON keeps its keys", async ({ skip }) => {
    skip(!hasCommit(commit), NO_HISTORY);
    const release = await builtRelease(commit);
    await lendEngines(release);
    writeFileSync(join(folder, "scenario.yaml"), JSON.stringify(SCENARIO));
    writeFileSync(join(folder, "copy.py"), COPY);
    const answersOf = (root: string) => async (args: string[]) => {
      if (args[0]!.startsWith("/")) return labRequest(await running(), "GET", args[0]!);
      const { stdout, stderr } = await execa(
        process.execPath,
        [join(root, "dist/src/cli/main.js"), "--json", ...args],
        { env, reject: false },
      );
      return JSON.parse(stdout || JSON.stringify(stderr));
    };
    const [then, now] = [answersOf(release), answersOf(packagePath())];
    const inTurn = async (ask: typeof then, all: string[][]) => {
      const answers = [];
      for (const args of all) answers.push(await ask(args));
      return answers;
    };

    await then(["up", "--detach"]);
    const firstRun = await then(["run", folder]);
    expect(firstRun).toMatchObject({ verdict: "pass" });
    const [stored, live] = [await inTurn(then, STORED), await inTurn(then, LIVE)];
    expect(keysOf(stored).filter((key) => key.includes("error."))).toEqual([]);
    await then(["down"]);
    expect(await readJsonFile(homeLayout(home).format)).toEqual({ version: homeFormat });

    await now(["up", "--detach"]);
    expect(await inTurn(now, STORED)).toMatchObject(stored);
    for (const [index, answer] of (await inTurn(now, LIVE)).entries()) {
      expect(lacking(keysOf(live[index]), keysOf(answer)), LIVE[index]!.join(" ")).toEqual([]);
    }
    const secondRun = await now(["run", folder]);
    expect(secondRun).toMatchObject({ verdict: "pass" });
    expect(lacking(keysOf(firstRun), keysOf(secondRun))).toEqual([]);
    const offsets = `select count(*) as rows, count(distinct "offset") as messages from (select "offset" from stored union all select "offset" from rejects)`;
    expect(await now(["sql", offsets])).toEqual([{ rows: 100, messages: 100 }]);
    expect(await readJsonFile(homeLayout(home).format)).toEqual({ version: HOME_FORMAT });
  });
});
