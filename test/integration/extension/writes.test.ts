import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { fieldAt } from "../../../src/lineage/events/facet-fields.js";
import { factsOf } from "../../../src/lineage/events/facts.js";
import { sharedLab } from "../../support/lab.js";
import { needsSharedFolder } from "../../support/shared-folder.js";
import { openLineageChecker } from "./schemas.js";
import { commitsInto, datasetOf, into, runsInto, storyOf, TOKEN, type Tour, takeTour, targetsOf } from "./tour.js";

const lab = await sharedLab();
const NAMED = "s3://curated-data-bucket/warehouse/named_tour";
const PEOPLE = "postgres:main_db.tour.people";
let warm: Tour;
let classic: Tour;

beforeAll(async () => {
  [warm, classic] = await Promise.all([
    takeTour(lab, "warm", ["queries", "jdbc", "delta", "iceberg", "streams", "models", "crash"]),
    takeTour(lab, "classic", ["jdbc", "streams", "models", "crash"]),
  ]);
  for (const { failure, lineageIsComplete } of [warm, classic]) {
    expect(failure?.message).toContain("Refused");
    expect(lineageIsComplete).toBe(true);
  }
});

describe("a query's columns", () => {
  it("come from their direct inputs, with keys kept apart", () => {
    expect(into(warm, "totals")).toEqual({
      orders: "amount → total, join customer, filter id",
      customers: "tier → tier, join name, group_by tier",
    });
  });

  it("are followed through structs, conditions, windows and explode", () => {
    expect(into(warm, "shapes").orders?.split(", ")).toEqual([
      ...["customer → big", "amount → bill", "id → bill", "amount → bill.due", "id → bill.id"],
      ...["address.city → city", "id → item", "conditional amount → big"],
      ...["window customer → place", "window id → place"],
    ]);
  });

  it("are followed through views, common tables, subqueries and unions", () => {
    expect(into(warm, "united")).toEqual({
      orders: "customer → who, filter customer",
      customers: "churned → risk, tier → who, filter name",
    });
  });

  it("survive a checkpoint", () => expect(into(warm, "checkpointed")).toEqual({ orders: "amount → doubled" }));

  it("are not guessed behind mapInPandas, but called unknown", () => {
    expect(into(warm, "mapped")).toEqual({ orders: "indirect amount" });
    expect(commitsInto(warm, "/mapped")).toMatchObject([{ facets: { lakelab_unknown: { columns: ["amount"] } } }]);
  });

  it("belong to the folder that a pattern lies in", () => {
    expect(into(warm, "from_pattern")).toEqual({ orders: "id → id" });
  });

  it("are followed into and out of Postgres, through a subquery", () => {
    expect(into(warm, PEOPLE)).toEqual({ customers: "churned → churned, name → name, tier → tier" });
    expect(into(warm, "from_query")).toEqual({ [PEOPLE]: "tier → tier, name → who" });
  });
});

describe("a table", () => {
  it("in Delta gets the columns of an overwrite, a MERGE, an UPDATE and a DELETE, each reported once", () => {
    expect(into(warm, "accounts")).toEqual({
      orders: "amount → amount, customer → customer",
      customers: "name → customer, tier → tier, join name",
      accounts: "tier → amount, filter amount, filter customer, join customer",
    });
    expect(runsInto(warm, "accounts").filter(({ state }) => state === "completed")).toHaveLength(4);
  });

  it("that is cloned passes on every column", () => {
    expect(into(warm, "clone")).toEqual({ accounts: "amount → amount, customer → customer, tier → tier" });
  });

  it("made by saveAsTable keeps its schema when an append leaves a column out", () => {
    expect(into(warm, NAMED)).toEqual({
      accounts: "amount → amount, customer → customer",
      customers: "name → customer",
    });
    expect(datasetOf(warm, NAMED)).toMatchObject({ kind: "delta", schemaVersions: [{ version: 1 }] });
  });

  it("in Iceberg's JDBC catalog is followed through CREATE AS, a stream and a MERGE", () => {
    expect(into(warm, "tour.bronze")).toEqual({ orders: "amount → amount, customer → customer" });
    expect(into(warm, "tour.silver")).toEqual({
      "tour.bronze": "customer → customer, amount → doubled",
      "tour.silver": "join customer",
      customers: "churned → doubled, join name",
    });
    expect(datasetOf(warm, "tour.silver")?.kind).toBe("iceberg");
  });
});

describe("a stream", () => {
  it("names the fields that from_json, get_json_object and a variant take from a message", () => {
    expect(into(warm, "parsed")["kafka:tour"]?.split(", ")).toEqual([
      ...["value.amount → amount", "value.address.city → city", "value → text"],
      ...["value.amount → whole", "value.address.zip → zip"],
    ]);
    expect(runsInto(warm, "parsed")).toHaveLength(1);
  });

  it("has the same fields as a batch that writes or reads the topic", () => {
    expect(into(warm, "kafka:tour").orders).toContain("address.city → value.address.city");
    expect(into(warm, "from_topic")).toEqual({ "kafka:tour": "value.amount → amount" });
  });

  it("is followed into foreachBatch", () => {
    expect(into(warm, "per_batch")).toEqual({ parsed: "amount → total, city → town, group_by city" });
  });

  it("names the topics that its pattern matched, and reports only the first five of eight batches", () => {
    expect(into(warm, "offsets")).toEqual({ "kafka:tour": "offset → offset" });
    expect(runsInto(warm, "offsets")).toHaveLength(5);
  });

  it("leaves nothing of a batch that stop() cut short", () => expect(runsInto(warm, "stopped")).toEqual([]));
});

describe("the plan's facet", () => {
  it("tells how a stream reads its topic, and which columns it stores unchanged", () => {
    const plan = commitsInto(warm, "/parsed")[0]?.plan;
    expect(plan).toMatchObject({
      streaming: true,
      checkpoint: expect.stringMatching(/\/checkpoints\/parsed$/),
      topics: [{ startingOffsets: "earliest" }],
      parsed: [
        { part: "value", format: "json", function: "from_json", skippedBytes: 0 },
        { function: "get_json_object", schema: expect.stringContaining('"zip"') },
      ],
      unchanged: [
        { column: "amount", field: "value.amount" },
        { column: "city", field: "value.address.city" },
        { column: "zip", field: "value.address.zip" },
        { column: "text", field: "value" },
      ],
    });
  });

  it("names the stream of a write inside foreachBatch, and none for a batch", () => {
    expect(commitsInto(warm, "/per_batch")[0]?.plan).toMatchObject({
      streaming: true,
      foreachBatch: true,
      checkpoint: expect.stringMatching(/\/checkpoints\/batches$/),
      unchanged: [{ column: "town", field: "city" }],
    });
    expect(commitsInto(warm, "/united")[0]?.plan).toMatchObject({ streaming: false, topics: [], unchanged: [] });
  });
});

it("the marker lists a job's streams, and says whether lineage was ever off", () => {
  const [off, on] = [warm, classic].map(({ events }) => events.find((event) => factsOf(event).marker)?.run?.facets);
  expect(fieldAt(off, "lakelab", "lineageOff")).toBe(true);
  expect(fieldAt(on, "lakelab", "lineageOff")).toBeUndefined();
  expect(fieldAt(on, "lakelab_streams", "streams")).toHaveLength(5);
});

describe("a model", () => {
  it("is one dataset, made from the columns that it was fitted on", () => {
    expect(into(warm, "model")).toEqual({
      orders: "amount → amount, join customer",
      customers: "churned → churned, join name",
    });
    const parts = warm.lineage.datasets.filter(({ name }) => name.startsWith("model"));
    expect(parts).toMatchObject([{ name: "model", kind: "model" }]);
  });

  it.each(["scored", "scored_before_save"])("stands between its labels and %s", (target) => {
    expect(into(warm, target)).toEqual({
      model: "amount → prediction, churned → prediction",
      orders: "id → id, amount → prediction",
    });
  });
});

describe("no edge is left by", () => {
  it.each([
    ["a failed batch", "broken", "CAST_INVALID_INPUT"],
    ["a failed stream", "broken_stream", "CAST_INVALID_INPUT"],
  ])("%s", (_, target, error) => {
    expect(into(warm, target)).toEqual({});
    expect(runsInto(warm, target)).toMatchObject([{ state: "failed", error: expect.stringContaining(error) }]);
  });

  it("an append that Delta refuses", () => {
    const failed = runsInto(warm, "accounts").filter(({ state }) => state === "failed");
    expect(failed).toMatchObject([{ error: expect.stringContaining("DELTA_FAILED_TO_MERGE_FIELDS") }]);
    expect(into(warm, "accounts").customers).not.toContain("tier → amount");
  });

  it("a write that mode ignore skipped", () => {
    expect(runsInto(warm, "totals")).toHaveLength(1);
    expect(runsInto(warm, PEOPLE)).toHaveLength(1);
    expect(into(warm, "accounts").customers).not.toContain("tier → customer");
  });

  it("a write while lineage is off", () => expect(runsInto(warm, "unseen")).toEqual([]));
});

it("gives a classic job the same lineage as a warm one", () => {
  const targets = targetsOf(classic);
  expect(classic.mode).toBe("classic");
  expect(targets).toEqual(expect.arrayContaining(["from_query", "parsed", "per_batch", "scored"]));
  expect(storyOf(classic, targets)).toEqual(storyOf(warm, targets));
});

describe.each([
  ["warm", () => warm],
  ["classic", () => classic],
])("a %s job's events", (_, tour) => {
  it("are valid OpenLineage, facets included", (context) => {
    needsSharedFolder(context);
    const problems = openLineageChecker();
    expect(tour().events.flatMap(problems)).toEqual([]);
    expect(problems({ ...tour().events[0], eventType: "DONE" })).not.toEqual([]);
  });

  it("carry its run and name, and end with one marker", () => {
    const facts = tour().events.map(factsOf);
    expect(new Set(facts.map(({ run, labJob }) => `${run} ${labJob}`))).toEqual(new Set([`${tour().run} tour`]));
    expect(facts.filter(({ marker }) => marker)).toHaveLength(1);
  });

  it("hold a failed run for an error outside Spark, without its secrets", () => {
    const crashes = tour().lineage.jobRuns.filter(({ outputs }) => outputs.length === 0);
    expect(crashes).toMatchObject([{ state: "failed", error: "[RuntimeError] Refused *** with password=[hidden]" }]);
  });

  it("hold no password or token, which goes to a private file instead", () => {
    const text = JSON.stringify(tour().events);
    for (const secret of [TOKEN, "hunter2", lab.endpoints.postgres.password]) expect(text).not.toContain(secret);
    const { submission } = factsOf(tour().events[0]!);
    const file = join(lab.home.own, "job-settings/openmetadata", `${submission}.json`);
    expect(JSON.parse(readFileSync(file, "utf8"))).toEqual({ jwtToken: TOKEN, pipelineName: "tour" });
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });
});
