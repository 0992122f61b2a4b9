import { expect, test } from "vitest";
import { executionsOf } from "../../../src/catalogs/spline/plan.js";
import { datasetOfUri } from "../../../src/lineage/spline-agent/data-source.js";
import { parseEvents, parsePlan } from "../../../src/lineage/spline-agent/payloads.js";
import { lineageOfPlan } from "../../../src/lineage/spline-agent/plan-lineage.js";
import { runEventsOf } from "../../../src/lineage/spline-agent/producer.js";
import { splineProblem } from "../../stand-ins/contracts.js";
import { needsSharedFolder } from "../../support/shared-folder.js";
import { graphOf } from "../lineage/sample-events.js";
import { agentPlan } from "./sample-plan.js";
import { awkwardWrite } from "./sample-writes.js";

function graphOfPlan(plan: { id: string }, event: object = {}) {
  const [parsed] = parseEvents([{ planId: plan.id, timestamp: 5000, durationNs: 2e9, ...event }]);
  return graphOf(runEventsOf(parsed!, lineageOfPlan(parsePlan(plan))));
}

test("the sample plan fits the published schemas", (context) => {
  needsSharedFolder(context);
  for (const version of ["1.1", "1.2"]) expect(splineProblem(version, "ExecutionPlan", agentPlan())).toBeUndefined();
});

test("attributes and expressions become column lineage, and keys stay indirect", () => {
  const { edges, datasets, jobRuns } = graphOfPlan(agentPlan());
  const from = (name: string) => edges.find((edge) => edge.from.endsWith(name))!;
  expect(from("s3://lake/orders")).toMatchObject({ to: "s3://lake/totals", job: "lake-totals", knownBy: "spline" });
  expect(
    from("orders")
      .columns.map(({ from, to }) => `${from}>${to}`)
      .sort(),
  ).toEqual(["amount>total", "currency>currency"]);
  expect(from("rates").columns).toEqual([{ from: "rate", to: "total" }]);
  expect(from("rates").indirect).toEqual([{ from: "code", role: expect.stringMatching(/join/i) }]);
  expect(datasets.find(({ name }) => name.endsWith("totals"))?.kind).toBe("delta");
  expect(jobRuns.map(({ startedAt, endedAt }) => Date.parse(endedAt!) - Date.parse(startedAt))).toEqual([2000]);
});

test("an execution that failed makes no edge", () => {
  expect(graphOfPlan(agentPlan(), { error: { message: "boom" } })).toMatchObject({
    edges: [],
    jobRuns: [{ state: "failed", error: "boom" }],
  });
});

test("a plan whose references go in circles is read to its end", () => {
  const plan = agentPlan();
  plan.expressions.functions[0]!.childRefs.push({ __attrId: "attr-4" });
  plan.operations.other[0]!.childIds = ["op-1"];
  expect(graphOfPlan(plan).edges).toHaveLength(2);
});

test("what the Spline sink sends comes back as the same mappings", () => {
  const { plan } = executionsOf(awkwardWrite())[0]!;
  const [sent] = awkwardWrite().edges;
  expect(graphOfPlan(plan).edges).toMatchObject([
    { from: sent!.from, to: sent!.to, columns: expect.arrayContaining(sent!.columns) },
  ]);
});

test.each([
  ["kafka:orders", "kafka", "orders"],
  ["s3a://key:secret@bucket/a/b", "s3a://bucket", "a/b"],
  ["abfss://data@account.dfs.core.windows.net/a", "abfss://data@account.dfs.core.windows.net", "a"],
  ["file:/tmp/a", "file", "/tmp/a"],
  ["relative/a.csv", "file", "relative/a.csv"],
  ["jdbc:postgresql://db:5432/shop?password=a:b:public.rates", "postgres://db:5432", "shop.public.rates"],
  ["jdbc:sqlserver://dw:1433;databaseName=Sales;password=x:dbo.Orders", "sqlserver://dw:1433", "Sales.dbo.Orders"],
])("%s is a dataset", (uri, namespace, name) => {
  expect(datasetOfUri(uri)).toEqual({ namespace, name });
});
