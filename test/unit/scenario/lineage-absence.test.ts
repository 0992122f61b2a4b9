import { expect, test } from "vitest";
import type { Dataset } from "../../../src/datasets/dataset.js";
import { judgeImpact } from "../../../src/scenario/expect/impact/check.js";
import { declaredName, withDeclared } from "../../../src/scenario/expect/lineage/declared.js";
import { judgeAbsence, judgeEdge } from "../../../src/scenario/expect/lineage/edges.js";
import { edge, graphFrom } from "../lineage/sample-events.js";

const declared: Dataset[] = [
  { name: "staff", kind: "files", location: "s3a://raw/r1/staff", run: "r1" },
  { name: "payroll", kind: "delta", location: "s3a://curated/r1/payroll", run: "r1" },
  { name: "alerts", kind: "topic", location: "r1.alerts", run: "r1" },
  { name: "unused", kind: "postgres", location: "r1.unused", run: "r1" },
];
const graph = withDeclared(
  graphFrom([
    edge("staff", "s3://scratch/payroll", "pay>pay pay>bank.iban name>name"),
    { ...edge("staff", "s3://scratch/vague", "name>name"), unknown: ["total"] },
    edge("s3://one/log", "s3://two/log"),
  ]),
  declared,
);

test("a declared name never means another dataset that ends in it", () => {
  expect(judgeEdge(graph, { from: "staff", to: "payroll" }).verdict).toBe("fail");
  expect(judgeEdge(graph, { from: "staff", to: "scratch/payroll" }).verdict).toBe("pass");
  expect(judgeImpact(graph, { of: "staff.pay", includes: ["payroll.pay"] }).verdict).toBe("fail");
  expect(declaredName("s3://raw/r1/staff/", declared)).toBe("staff");
});

test.each([
  ["staff", "payroll", "pass"],
  ["unused", "payroll", "pass"],
  ["staff", "s3a://elsewhere/export", "pass"],
  ["staff", "s3a://scratch/payroll", "fail"],
  ["s3a://raw/staff", "payroll", "error"],
  ["s3a://raw/stuff", "payroll", "error"],
  ["staff", "s3a://curated/payroll", "error"],
  ["staff", "kafka:alerts", "error"],
  ["staff", "s3a://scratch", "error"],
  ["staff", "public.nothing", "error"],
  ["s3://one/log", "log", "error"],
])("no edge from %s to %s: %s", (from, to, verdict) => {
  expect(judgeAbsence(graph, { from, to }, []).verdict).toBe(verdict);
});

test.each([
  [{ of: "staff.pay", excludes: ["payroll", "unused.pay"] }, "pass"],
  [{ of: "unused.pay", excludes: ["payroll"] }, "pass"],
  [{ of: "staff.pay", excludes: ["scratch/vague.name"] }, "pass"],
  [{ of: "staff.pay", excludes: ["scratch/vague"] }, "error"],
  [{ of: "staff.pay", excludes: ["scratch/vague", "scratch/payroll"] }, "fail"],
  [{ of: "staff.pay", includes: ["unused"] }, "fail"],
  [{ of: "staff.pay", includes: ["scratch/vague"] }, "error"],
])("the impact %j: %s", (expected, verdict) => {
  expect(judgeImpact(graph, expected).verdict).toBe(verdict);
});

test.each([
  ["report.ssn", "pass"],
  ["report.salary", "pass"],
  ["report.nmae", "error"],
  ["report.snn", "error"],
  ["report.body.ssn", "error"],
  ["report.body", "fail"],
  ["copy.ssn", "error"],
])("excluding %s from what a column reaches: %s", (name, verdict) => {
  const lineage = graphFrom([edge("staff", "report", "ssn>body name>name"), edge("staff", "copy")]);
  const columns = [{ name: "body" }, { name: "name" }];
  const datasets = lineage.datasets.map((each) => (each.name === "report" ? { ...each, columns } : each));
  expect(judgeImpact({ ...lineage, datasets }, { of: "staff.ssn", excludes: [name] }).verdict).toBe(verdict);
});

test("a column whose origin is not known has no exact inputs", () => {
  const verdictOf = (columns: Record<string, string[]>) =>
    judgeEdge(graph, { from: "staff", to: "vague", columns }).verdict;
  expect([verdictOf({ total: [] }), verdictOf({ name: ["name"] })]).toEqual(["error", "pass"]);
});

test("a topic chosen row by row may be any topic", () => {
  const routed = withDeclared(graphFrom([edge("staff", ".*", "name>value")], { ".*": "topic" }), declared);
  expect(judgeAbsence(routed, { from: "staff", to: "alerts" }, []).verdict).toBe("error");
  expect(judgeImpact(routed, { of: "staff.name", excludes: ["alerts"] }).verdict).toBe("error");
  expect(judgeAbsence(routed, { from: "staff", to: "payroll" }, []).verdict).toBe("pass");
});

test("a query that could not be traced may have read any table", () => {
  const queried = withDeclared(graphFrom([edge("db.query-1f", "payroll", "a>pay")]), declared);
  const fromTable = { from: "unused", to: "payroll" };
  expect([judgeAbsence(queried, fromTable, []).verdict, judgeEdge(queried, fromTable).verdict]).toEqual([
    "error",
    "error",
  ]);
  expect(judgeImpact(queried, { of: "unused.pay", excludes: ["payroll"] }).verdict).toBe("error");
  expect(judgeAbsence(queried, { from: "staff", to: "payroll" }, []).verdict).toBe("pass");
});

test("a topic whose name is partly known may be only a topic that fits", () => {
  const verdictWith = (pattern: string) => {
    const routed = withDeclared(graphFrom([edge("staff", pattern, "name>value")], { [pattern]: "topic" }), declared);
    return judgeAbsence(routed, { from: "staff", to: "alerts" }, []).verdict;
  };
  expect([verdictWith("r1.a.*"), verdictWith("orders-.*")]).toEqual(["error", "pass"]);
});

test("past an RDD, a check has exact inputs only if it names what went in", () => {
  const viaRdd = graphFrom([{ ...edge("a", "b", "pay:indirect id:filter"), unknown: ["total"] }]);
  const verdictWith = (indirect: string[]) =>
    judgeEdge(viaRdd, { from: "a", to: "b", columns: { total: [] }, indirect }).verdict;
  expect([verdictWith([]), verdictWith(["id"]), verdictWith(["pay"])]).toEqual(["error", "error", "pass"]);
});
