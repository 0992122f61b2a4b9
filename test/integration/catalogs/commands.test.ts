import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join, relative } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { writeJsonFile } from "../../../src/base/json-file.js";
import { packagePath } from "../../../src/base/package-root.js";
import { Progress } from "../../../src/catalogs/progress.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { labRequest } from "../../../src/lab/control.js";
import type { RunResult } from "../../../src/scenario/result.js";
import { dockerStandIn } from "../../stand-ins/docker-engine.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { modelProblems } from "../../stand-ins/openmetadata-models.js";
import { SplineStandIn } from "../../stand-ins/spline.js";
import type { Json } from "../../stand-ins/stand-in.js";
import { labCli, sharedLab } from "../../support/lab.js";
import { tempDir } from "../../support/temp.js";
import { runEvent, table } from "../../unit/lineage/sample-events.js";

const fixture = (name: string) => packagePath("test/fixtures/catalogs", name);

describe("a scenario with both catalogs on", () => {
  const [spline, openMetadata] = [new SplineStandIn(), new OpenMetadataStandIn()];
  let exitCode: number | undefined;
  let result: RunResult;

  beforeAll(async () => {
    await Promise.all([spline.start(), openMetadata.start()]);
    await passOverHistory({ spline: spline.url, openmetadata: openMetadata.url });
    openMetadata.dropsColumn = (name) => name.endsWith(".catalog_raw.amount");
    const env = {
      LAB_SPLINE_URL: spline.url,
      LAB_OPENMETADATA_URL: openMetadata.url,
      LAB_OPENMETADATA_EMAIL: openMetadata.login.email,
      LAB_OPENMETADATA_PASSWORD: openMetadata.login.password,
    };
    const run = await labCli(["run", fixture("scenario.yaml"), "--json"], { env });
    expect(run.stdout, run.stderr).not.toBe("");
    [exitCode, result] = [run.exitCode, JSON.parse(run.stdout)];
  });
  afterAll(() => Promise.all([spline.stop(), openMetadata.stop()]));

  test("checks each expectation there too, and fails on the one mapping that OpenMetadata dropped", () => {
    expect(result.checks.filter(({ name }) => / in (Spline|OpenMetadata)$/.test(name))).toHaveLength(6);
    expect(result.checks.filter(({ verdict }) => verdict !== "pass")).toMatchObject([
      {
        name: expect.stringMatching(/amount.* in OpenMetadata$/),
        verdict: "fail",
        actual: `an edge of run ${result.run} without value.amount → amount`,
      },
    ]);
    expect([exitCode, result.verdict]).toEqual([1, "fail"]);
  });

  test("sends only what OpenMetadata's own models take", async () => {
    expect(await modelProblems(openMetadata.requests)).toEqual([]);
  });

  test("exports what it sent", async () => {
    const exported = async (format: string): Promise<Json[]> =>
      JSON.parse((await labCli(["lineage", "export", "--format", format, "--run", result.run])).stdout);
    const [plans, requests] = await Promise.all([exported("spline"), exported("openmetadata")]);
    expect(plans.length).toBeGreaterThan(1);
    for (const { plan, event } of plans) expect(spline.plans.get(event.planId)).toEqual(plan);
    expect(requests.filter(({ method, path }) => `${method} ${path}` === "PUT /api/v1/lineage")).toHaveLength(2);
  });

  test("`lab lineage publish` fills a Spline that has lost its data", async () => {
    const before = [...spline.events.keys()];
    spline.plans.clear();
    spline.events.clear();
    const { stdout } = await labCli(["lineage", "publish"], { env: { LAB_SPLINE_URL: spline.url } });
    expect(stdout).toMatch(/^Spline at \S+ took \d+ writes.$/);
    expect([...spline.events.keys()]).toEqual(expect.arrayContaining(before));
  });
});

test("`lab lineage publish` says how to turn a catalog on", async () => {
  expect(await labCli(["lineage", "publish"])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining("spline.url"),
  });
});

test("a job written for OpenMetadata's agent publishes without it, and its token is kept in one private file", async () => {
  const [{ home }, folder, server] = [await sharedLab(), tempDir(), await new OpenMetadataStandIn().start()];
  const token = crypto.randomUUID();
  server.tokens.add(token);
  const jobSettings = join(home.own, "job-settings");
  onTestFinished(async () => {
    for (const file of await filesHolding(token, [jobSettings])) await rm(file);
    await server.stop();
  });
  await writeFile(join(folder, "in.csv"), "1\n");
  const job = await labCli(["submit", fixture("agent_settings_job.py"), server.url, folder], {
    env: { CATALOG_JWT: token },
  });
  const holders = await filesHolding(token, [home.logs, home.runs, home.spool, home.sparkEvents, jobSettings]);

  expect(job.exitCode, job.stderr).toBe(0);
  expect([...server.edges.values()]).toMatchObject([
    {
      pipeline: { id: server.entity("pipeline", "etl.nightly").id },
      columnsLineage: [{ toColumn: expect.stringMatching(/\.id$/) }],
    },
  ]);
  expect(holders.map((file) => relative(home.own, file))).toEqual([
    expect.stringMatching(/^job-settings\/openmetadata\//),
  ]);
  const events = await labCli(["lineage", "export", "--format", "openlineage"]);
  expect((job.stdout + job.stderr + events.stdout).includes(token)).toBe(false);
});

test("the supervisor delivers by itself, with no command running", async () => {
  const [lab, server, submission] = [await sharedLab(), await new OpenMetadataStandIn().start(), crypto.randomUUID()];
  const file = join(lab.home.own, "job-settings", "openmetadata", `${submission}.json`);
  onTestFinished(() => rm(file).then(() => server.stop()));
  await mkdir(dirname(file), { recursive: true });
  await writeJsonFile(file, { hostPort: server.url, jwtToken: [...server.tokens][0] });
  const event = runEvent({
    inputs: [table(`${submission}-in`)],
    outputs: [table(`${submission}-out`)],
    lab: { submission },
  });
  await labRequest(lab, "POST", "/api/v1/lineage", event);
  await expect.poll(() => server.edges.size, { timeout: 60_000 }).toBe(1);
});

test("with no engine, `lab up --with` fails and names the choices", async () => {
  const { PATH } = dockerStandIn({ failures: { info: "Cannot connect to the Docker daemon" } });
  const up = await labCli(["up", "--detach", "--with", "spline"], { env: { PATH, LAB_HOME: tempDir() } });
  expect(up).toMatchObject({
    exitCode: 3,
    stderr: expect.stringMatching(/Cannot connect.*Install or start Docker, set spline.url/s),
  });
});

/** The shared lab holds other tests' lineage, which would only cost time here. */
async function passOverHistory(urls: Record<string, string>) {
  const database = postgresPool((await sharedLab()).endpoints.postgres);
  const { rows } = await database.query("select coalesce(max(position), 0) as last from lakelab.lineage_events");
  for (const [sink, url] of Object.entries(urls)) await new Progress(database, sink, url).moveTo(rows[0].last);
  await database.end();
}

async function filesHolding(text: string, folders: string[]): Promise<string[]> {
  const holders = [];
  for (const folder of folders) {
    for (const name of await readdir(folder, { recursive: true }).catch(() => [])) {
      const file = join(folder, name);
      // Folders cannot be read, and spool files go as they are delivered.
      if ((await readFile(file).catch(() => "")).includes(text)) holders.push(file);
    }
  }
  return holders;
}
