import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { readJsonFile } from "../../src/base/json-file.js";
import { packagePath } from "../../src/base/package-root.js";
import { labRequest } from "../../src/lab/control.js";
import { homeLayout } from "../../src/lab/home.js";
import { HOME_FORMAT } from "../../src/lab/home-format.js";
import type { RunResult } from "../../src/scenario/result.js";
import { ownHome } from "../support/own-lab.js";
import {
  answersOf,
  builtRelease,
  hasCommit,
  keysOf,
  lacking,
  lendEngines,
  NO_HISTORY,
  RELEASES,
  verdictsOfRun,
} from "../support/releases.js";
import { tempDir } from "../support/temp.js";
import { fullOnlyIf } from "../support/tier.js";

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

const FRESH = {
  name: "fresh",
  datasets: { out: { files: "./my out", fresh: true } },
  steps: [
    { load: { into: "out", from: "select 1 as id" } },
    { expect: { sql: "select count(*) from out", equals: 1 } },
  ],
};
const APPEND = `from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().range(3).write.mode("append").parquet("s3a://raw-data-bucket/appended")`;
const AUDIT = ["audit", "--no-kills", "append.py"];
/** Commands that came with format 2. These must keep their keys too. */
const SINCE_FORMAT_2 = [["project"], ["diff", "HEAD", "scenario.yaml"]];

for (const release of RELEASES) {
  const title = `a home of format ${release.homeFormat}, written by ${release.commit}`;
  describe(title, fullOnlyIf(release !== RELEASES.at(-1)), () => testRelease(release));
}

function testRelease({ commit, homeFormat }: (typeof RELEASES)[number]) {
  const { env, home, running } = ownHome();
  const folder = tempDir();
  const project = tempDir();
  const askerOf = (root: string) => async (args: string[]) =>
    args[0]!.startsWith("/")
      ? labRequest(await running(), "GET", args[0]!)
      : answersOf(root, { env, cwd: project })(args);
  const now = askerOf(packagePath());
  const inTurn = async (ask: typeof now, all: string[][]) => {
    const answers = [];
    for (const args of all) answers.push(await ask(args));
    return answers;
  };
  const expectKeys = async (all: string[][], released: unknown[]) => {
    for (const [index, answer] of (await inTurn(now, all)).entries()) {
      const asked = `${all[index]!.join(" ")} gave ${JSON.stringify(answer)}`;
      expect(lacking(keysOf(released[index]), keysOf(answer)), asked).toEqual([]);
    }
  };
  let firstRun: RunResult;
  let stored: unknown[];
  let live: unknown[];
  let later: { answers: unknown[]; audit: { verdict: string; run: string } };

  async function tryLaterCommands(then: typeof now) {
    writeFileSync(join(project, "scenario.yaml"), JSON.stringify(FRESH));
    writeFileSync(join(project, "append.py"), APPEND);
    writeFileSync(join(project, "lab.yaml"), "databases: [{ name: shop, user: shop, password: old }]");
    const git = execa({ cwd: project });
    await git`git init --quiet`;
    await git`git add .`;
    await git`git -c user.name=test -c user.email=test@example.com commit --quiet --message first`;
    const answers = await inTurn(then, SINCE_FORMAT_2);
    expect(keysOf(answers).filter((key) => key.includes("error."))).toEqual([]);
    const audit = await then(["audit", "--save=saved", ...AUDIT.slice(1)]);
    expect(audit).toMatchObject({ verdict: "fail", findings: [{ rule: "not-idempotent" }] });
    expect(await then(["run", "scenario.yaml"])).toMatchObject({ verdict: "pass" });
    return { answers, audit };
  }

  beforeAll(async () => {
    if (!hasCommit(commit)) return;
    const release = await builtRelease(commit);
    await lendEngines(release);
    writeFileSync(join(folder, "scenario.yaml"), JSON.stringify(SCENARIO));
    writeFileSync(join(folder, "copy.py"), COPY);
    const then = askerOf(release);
    await then(["up", "--detach"]);
    if (homeFormat >= 2) later = await tryLaterCommands(then);
    firstRun = await then(["run", folder]);
    expect(firstRun).toMatchObject({ verdict: "pass" });
    [stored, live] = [await inTurn(then, STORED), await inTurn(then, LIVE)];
    expect(keysOf(stored).filter((key) => key.includes("error."))).toEqual([]);
    await then(["down"]);
    expect(await readJsonFile(homeLayout(home).format)).toEqual({ version: homeFormat });
    await now(["up", "--detach"]);
  });
  beforeEach(({ skip }) => skip(!hasCommit(commit), NO_HISTORY));

  test("opens whole, its streams go on from their checkpoints, and JSON keeps its keys", async () => {
    expect(await inTurn(now, STORED)).toMatchObject(stored);
    await expectKeys(LIVE, live);
    const secondRun = await now(["run", folder]);
    expect(secondRun).toMatchObject({ verdict: "pass" });
    expect(lacking(keysOf(firstRun), keysOf(secondRun))).toEqual([]);
    const offsets = `select count(*) as rows, count(distinct "offset") as messages from (select "offset" from stored union all select "offset" from rejects)`;
    expect(await now(["sql", offsets])).toEqual([{ rows: 100, messages: 100 }]);
    expect(await readJsonFile(homeLayout(home).format)).toEqual({ version: HOME_FORMAT });
  });

  if (homeFormat < 2) return;

  test("a fresh folder's files count as the lab's, but not one that came after the first start", async () => {
    const out = join(project, "my out");
    const [old] = readdirSync(out);
    writeFileSync(join(out, "notes.txt"), "mine");
    const steps = FRESH.steps.slice(0, 1);
    writeFileSync(join(project, "load.yaml"), JSON.stringify({ ...FRESH, steps }));
    expect(await now(["run", "load.yaml"])).toMatchObject({ verdict: "pass", spared: { out: ["notes.txt"] } });
    expect(readdirSync(out).sort()).toEqual(["notes.txt", expect.stringMatching(/\.parquet$/)]);
    expect(readdirSync(out)).not.toContain(old);
    rmSync(join(out, "notes.txt"));
  });

  test("the JSON of project, diff and audit keeps its keys", async () => {
    await expectKeys([...SINCE_FORMAT_2, AUDIT], [...later.answers, later.audit]);
  });

  test("a scenario that its audit saved gives the same verdict on each check", async () => {
    const result = await now(["run", "saved"]);
    expect(result, JSON.stringify(result)).toMatchObject({ verdict: "fail" });
    const verdicts = verdictsOfRun(home, result.run);
    expect(verdicts).toEqual(verdictsOfRun(home, later.audit.run));
    expect(verdicts.map(({ verdict }) => verdict)).toContain("pass");
  });
}
