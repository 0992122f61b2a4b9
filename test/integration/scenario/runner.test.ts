import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { queryLake } from "../../../src/datasets/query/query-lake.js";
import { exitCodeOf, type RunEvent } from "../../../src/scenario/result.js";
import { RunLedger } from "../../../src/scenario/run/ledger.js";
import { labCli } from "../../support/lab.js";
import { evidence, lab, project, run, verdicts } from "./project.js";

const PASSING = { expect: { sql: "select 1", equals: 1 } };
const FAILING = { expect: { sql: "select 1", equals: 2 } };
const scenario = (steps: object[], datasets = {}) => project({ "scenario.yaml": { datasets, steps } });

describe("a verdict", () => {
  test("goes on after a failed check, and tells everything as events", async () => {
    const events: RunEvent[] = [];
    const result = await run(scenario([FAILING, PASSING]), { onEvent: (event) => events.push(event) });
    const step = ["step-started", "check", "step-finished"];
    expect(events.map(({ type }) => type)).toEqual(["run-started", ...step, ...step, "run-finished"]);
    expect([result.verdict, verdicts(result)]).toEqual(["fail", ["fail", "pass"]]);
    expect(JSON.parse(readFileSync(join(result.folder, "report.json"), "utf8")).checks).toEqual(result.checks);
  });

  test("skips what follows a failed step, and stops what runs beside it", async () => {
    const result = await run(
      scenario([{ parallel: [{ sql: "select pg_sleep(200)" }, { sql: "select\n  nope" }] }, PASSING]),
    );
    expect(result.steps.map(({ status }) => status)).toEqual(["skipped", "failed", "skipped"]);
    expect(verdicts(result)).toEqual(["fail", "skipped"]);
    expect(evidence(result)).toContain("Line 2: nope");
  });

  test("is error when a check cannot be made, and never pass when all are skipped", async () => {
    const broken = await run(scenario([PASSING, { expect: { sql: "select nope", equals: 1 } }]));
    expect([broken.verdict, exitCodeOf([broken])]).toEqual(["error", 2]);
    const skipping = (when: string) => ({ expect: { ...FAILING.expect, skip: { when, because: "too few" } } });
    expect((await run(scenario([skipping("select true")]))).checks).toMatchObject([
      { verdict: "skipped", actual: "too few" },
      { verdict: "error" },
    ]);
    expect(verdicts(await run(scenario([skipping("select false"), skipping("select 1")])))).toEqual(["fail", "error"]);
  });

  test("is error when the lab cannot make the run's scope", async () => {
    const s3 = { ...lab.endpoints.s3, secretKey: "not the secret" };
    const result = await run(scenario([PASSING]), {}, { ...lab, endpoints: { ...lab.endpoints, s3 } });
    expect([verdicts(result), exitCodeOf([result])]).toEqual([["skipped"], 3]);
  });

  test("waits for a condition, and hides secrets", async () => {
    const fill = { sql: "select pg_sleep(0.5); create table notes as select 1 as n" };
    const wait = { expect: { sql: "select n from notes", equals: 1, within: "2m" } };
    const tell = { expect: { sql: `select '${lab.endpoints.lab.token}'`, equals: "x" } };
    const result = await run(scenario([{ parallel: [wait, fill] }, tell], { notes: { postgres: "notes" } }));
    expect(verdicts(result)).toEqual(["pass", "fail"]);
    expect(JSON.stringify(result)).not.toContain(lab.endpoints.lab.token);
  });
});

test("two runs at once keep to their own scopes, and lab sql means the one written last", async () => {
  const datasets = { sent: { topic: "sent", partitions: 2 }, scope_test: { postgres: "kept" } };
  const fields = "value->>'transaction_id' as transaction_id, partition, \"offset\"";
  const folder = scenario(
    [
      { simulate: { to: "sent", domain: "financial", share: 0.5 } },
      { simulate: { to: "sent", share: 0.5 } },
      { load: { into: "scope_test", from: `select ${fields} from ledger` } },
      { expect: { ledger: { topic: "sent", table: "scope_test" } } },
      { expect: { sql: "select count(distinct transaction_id) from ${scope_test}", equals: "${run.events}" } },
    ],
    datasets,
  );
  const both = await Promise.all([run(folder, { events: 40 }), run(folder, { events: 60, seed: 7 })]);
  expect(both.map(({ verdict, ledger }) => [verdict, ledger.stored])).toEqual([
    ["pass", 40],
    ["pass", 60],
  ]);

  expect((await run(folder, { events: 0 })).verdict).toBe("pass");
  await run(folder, { events: 2 });
  const count = async (id?: string) => (await queryLake(lab, "select count(*) from scope_test", { run: id })).rows;
  expect(await count("latest")).toEqual([[2]]);
  await run(scenario([{ sql: "nonsense" }], datasets));
  expect([await count(), await count(both[0].run)]).toEqual([[[2]], [[40]]]);
  await expect(count("nope")).rejects.toMatchObject({ code: "no-such-run" });
});

test("a simulation in the background runs until it is stopped", async () => {
  const steps = [
    { simulate: { to: "sent", domain: "insurance", rate: 200, background: "traffic" } },
    { expect: { sql: "select count(*) from ledger", min: 10, within: "2m" } },
    { stop: "traffic" },
  ];
  const result = await run(scenario(steps, { sent: { topic: "sent" } }));
  expect(result).toMatchObject({ verdict: "pass", ledger: { stored: null } });
  expect(result.ledger.sent).toBeGreaterThanOrEqual(10);

  // As the judge does when a send is in doubt.
  const ledger = new RunLedger(lab, result.folder, [
    { name: "sent", kind: "topic", location: result.datasets.sent!, run: result.run },
  ]);
  await ledger.record("sent", "simulate", async () => ({
    sent: 0,
    acknowledged: 0,
    failed: 0,
    unknown: 0,
    faults: {},
    seconds: 0,
  }));
  const inTopic = await (await ledger.about("sent")).readTopic();
  const { rows } = await queryLake(lab, `select count(*), count(distinct "offset") from (${inTopic})`);
  expect(rows).toEqual([[result.ledger.sent, result.ledger.sent]]);
});

test("lab sql draws a table, and passes no control characters on", async () => {
  const query = "select 'a' || chr(27) || '[2J' || chr(10) as text, null as nothing from range(2)";
  const { stdout, stderr } = await labCli(["sql", "-", "--limit", "1"], { input: query });
  expect([stdout, stderr]).toEqual([
    "text          nothing\na\\u001b[2J\\n  NULL",
    "The result is cut after row 1. Raise --limit to see more.",
  ]);
});

test("lab sql aligns characters that are two columns wide", async () => {
  const { stdout } = await labCli(["sql", "from (values ('東京都', 1), ('Oslo', 2)) as cities(city, n)"]);
  expect(stdout).toBe("city    n\n東京都  1\nOslo    2");
});

describe("lab run", () => {
  test("takes a folder, and writes JSON, JUnit, Markdown and a profile", async () => {
    const cwd = project({
      "a.yaml": { name: "a", steps: [FAILING] },
      "b/scenario.yaml": { name: "b", steps: [PASSING] },
    });
    const flags = ["--json", "--junit", "out/junit.xml", "--markdown", "out/summary.md", "--profile"];
    const { stdout, stderr, exitCode } = await labCli(["run", ".", ...flags], { cwd });
    expect(exitCode).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject([
      { scenario: "a", verdict: "fail" },
      { scenario: "b", verdict: "pass" },
    ]);
    expect(stderr).toMatch(/Where the time went.*FAIL a: .*\nPASS b: /s);
    expect(readFileSync(join(cwd, "out/junit.xml"), "utf8")).toContain(
      '<testsuites name="lakelab" tests="2" failures="1"',
    );
    expect(readFileSync(join(cwd, "out/summary.md"), "utf8")).toMatch(/## ✗ a: fail.*## ✓ b: pass/s);
  });

  test("--watch runs again on each save, and outlasts a mistake", async () => {
    const cwd = project(
      { "scenario.yaml": { steps: [{ sql: { file: "../sql/a.sql" } }] }, "../sql/a.sql": "nonsense" },
      join(project({}), "in"),
    );
    const watching = labCli(["run", ".", "--watch"], { cwd });
    let output = "";
    for (const stream of [watching.stdout, watching.stderr]) stream?.on("data", (text) => (output += text));
    const sees = async (...words: string[]) => {
      await waitFor(() => [...words, "Watching"].every((each) => output.includes(each)), { timeoutMs: 60_000 });
      output = "";
    };
    try {
      await sees("FAIL test");
      project({ "../sql/a.sql": "select 1" }, cwd);
      await sees("PASS test");
      project({ "scenario.yaml": { steps: [{ sqll: "select 1" }] } }, cwd);
      await sees('Did you mean "sql"?');
      project({ "scenario.yaml": { steps: [PASSING] } }, cwd);
      await sees("PASS test");
    } finally {
      watching.kill("SIGINT");
    }
    expect((await watching).exitCode).toBe(0);
  });
});
