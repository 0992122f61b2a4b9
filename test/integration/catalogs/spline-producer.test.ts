import { type IncomingMessage, request } from "node:http";
import { gzipSync } from "node:zlib";
import { execa } from "execa";
import { beforeAll, expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { postgresPool } from "../../../src/lab/clients.js";
import { labRequest } from "../../../src/lab/control.js";
import type { RunningLab } from "../../../src/lab/running-lab.js";
import type { LineageGraph } from "../../../src/lineage/model.js";
import { labEnvironment } from "../../../src/services/environment.js";
import { sharedLab } from "../../support/lab.js";
import { devPython } from "../../support/python.js";
import { agentPlan } from "../../unit/catalogs/sample-plan.js";

let lab: RunningLab;
let producer: string;
beforeAll(async () => {
  lab = await sharedLab();
  producer = labEnvironment(lab).SPLINE_PRODUCER_URL!;
});

const uniqueName = () => `spline-${crypto.randomUUID().slice(0, 8)}`;

function post(resource: string, value: unknown, version = "1.1", gzip = false) {
  const headers = {
    "content-type": `application/vnd.absa.spline.producer.v${version}+json`,
    ...(gzip && { "content-encoding": "gzip" }),
  };
  const json = JSON.stringify(value);
  return fetch(`${producer}/${resource}`, { method: "POST", headers, body: gzip ? gzipSync(json) : json });
}

async function lineageOf(prefix: string) {
  const { edges, jobRuns } = await labRequest<LineageGraph>(lab, "GET", "/api/v1/lineage/graph");
  const isOurs = ({ job }: { job: string }) => job.startsWith(prefix);
  return { edges: edges.filter(isOurs), jobRuns: jobRuns.filter(isOurs) };
}

test("the real Python agent reports into the graph", async () => {
  const name = uniqueName();
  await execa(devPython(), [packagePath("test/fixtures/catalogs/spline_agent_job.py"), name], {
    env: { SPLINE_LINEAGE_DISPATCHER_TYPE: "http", SPLINE_LINEAGE_DISPATCHER_HTTP_BASE_URL: producer, no_proxy: "*" },
  });
  const { edges, jobRuns } = await lineageOf(name);
  expect(edges).toMatchObject([{ from: `s3://${name}/in.csv`, to: `s3://${name}/out`, knownBy: "spline" }]);
  expect(jobRuns).toContainEqual(expect.objectContaining({ state: "failed", error: "the disk is full" }));
});

test("the handshake has a line per version, and offers gzip", async () => {
  const { statusCode, headersDistinct } = await new Promise<IncomingMessage>((resolve) =>
    request(`${producer}/status`, { method: "HEAD" }, resolve).end(),
  );
  expect([statusCode, headersDistinct]).toMatchObject([
    200,
    { "absa-spline-api-version": ["1.1", "1.2"], "absa-spline-accept-request-encoding": ["gzip"] },
  ]);
});

test.each([
  ["1.1", false],
  ["1.2", true],
])(
  "version %s (gzip: %s): only an event makes edges, repeats are harmless, and no password is kept",
  async (version, gzip) => {
    const name = uniqueName();
    const plan = agentPlan(name);
    const answer = await post("execution-plans", plan, version, gzip);
    expect([answer.status, await answer.json()]).toEqual([201, plan.id]);
    expect((await lineageOf(name)).edges).toEqual([]);

    const events = [{ planId: plan.id, timestamp: Date.now() }];
    for (const [resource, body] of [
      ["events", events],
      ["plans", plan],
      ["events", events],
    ] as const) {
      expect((await post(`execution-${resource}`, body, version, gzip)).status).toBe(201);
    }
    const { edges, jobRuns } = await lineageOf(name);
    expect([edges.flatMap(({ columns }) => columns).length, jobRuns.length]).toEqual([3, 1]);
    const database = postgresPool(lab.endpoints.postgres);
    const kept = await database
      .query("select lineage from lakelab.spline_plans where id = $1", [plan.id])
      .finally(() => database.end());
    expect(kept.rows[0].lineage).not.toContain("plan-secret");
  },
);

test.each([
  ["execution-plans", { operations: {} }, "1.1", "operations.write"],
  ["execution-plans", agentPlan(), "2.0", "The lab takes application/vnd.absa.spline.producer.v1.1+json"],
  ["execution-events", {}, "1.1", "no list of execution events"],
  ["execution-events", [{ planId: crypto.randomUUID(), timestamp: 1 }], "1.1", "No execution plan has the id"],
])("bad %s are refused with the cause (%#)", async (resource, body, version, cause) => {
  const answer = await post(resource, body, version);
  expect([answer.status, await answer.text()]).toEqual([400, expect.stringContaining(cause)]);
});
