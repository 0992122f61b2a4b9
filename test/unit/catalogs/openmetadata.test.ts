import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { openMetadataSink } from "../../../src/catalogs/openmetadata/openmetadata-sink.js";
import { derivedId } from "../../../src/catalogs/openmetadata/recorder.js";
import type { Catalog, Write } from "../../../src/catalogs/sink.js";
import { openMetadataProblem } from "../../stand-ins/contracts.js";
import { OpenMetadataStandIn } from "../../stand-ins/openmetadata.js";
import { modelProblems } from "../../stand-ins/openmetadata-models.js";
import type { Json, SeenRequest } from "../../stand-ins/stand-in.js";
import { needsSharedFolder } from "../../support/shared-folder.js";
import { edge } from "../lineage/sample-events.js";
import {
  awkwardWrite,
  dataset,
  datasetsOf,
  lakehouseWrites,
  queryOf,
  streamWrite,
  viewWrite,
  write,
} from "./sample-writes.js";

const RAW = "lakelab-delta.raw-data-bucket.default.raw";
const TOPIC = "lakelab-kafka.orders";
const everyRequest: SeenRequest[] = [];
let server: OpenMetadataStandIn;
let catalog: Catalog;

beforeEach(async () => {
  server = await new OpenMetadataStandIn().start();
  catalog = openMetadataSink.catalogs({ openmetadata: { url: server.url, login: server.login } }, [])[0]!;
});
afterEach(async () => {
  everyRequest.push(...server.requests);
  await server.stop();
});

async function publish(...writes: Write[]) {
  for (const each of writes) await catalog.publish(each);
}
const rawTable = () => server.entity("table", RAW);
const streamEdge = () => server.edge(server.entity("topic", TOPIC), rawTable());
const names = (fields: Json[]) => fields.map(({ name }) => name);
const versions = () => [...server.entities].map(([key, { version }]) => `${key} ${version}`);

describe("publishing", () => {
  test("registers every kind of dataset under its logical name, and the jobs as pipelines", async () => {
    await publish(...lakehouseWrites());
    expect([...server.entities.keys()].filter((key) => !/^(\w+Service|database\w*) /.test(key)).sort()).toEqual([
      "container lakelab-s3.curated-data-bucket",
      "container lakelab-s3.ml-features-bucket",
      "container lakelab-s3.ml-features-bucket.labels",
      "container lakelab-s3.raw-data-bucket",
      "mlmodel lakelab-models.model",
      "pipeline lakelab-spark.batch",
      "pipeline lakelab-spark.ml",
      "pipeline lakelab-spark.stream",
      `table ${RAW}`,
      "table lakelab-iceberg.iceberg.default.curated",
      "table lakelab-postgres.main_db.default.lookup",
      `topic ${TOPIC}`,
    ]);
    expect(rawTable().columns[1]).toMatchObject({ name: "amount", dataType: "DECIMAL", precision: 12, scale: 2 });
    expect(server.entity("mlmodel", "lakelab-models.model").mlFeatures).toMatchObject([
      { name: "total", dataType: "numerical" },
      { name: "kind", dataType: "categorical" },
      { name: "is_fraud" },
    ]);
    expect(streamEdge()).toMatchObject({
      source: "SparkLineage",
      pipeline: { id: server.entity("pipeline", "lakelab-spark.stream").id },
      columnsLineage: [
        { fromColumns: [`${TOPIC}.value.id`], toColumn: `${RAW}.id` },
        { fromColumns: [`${TOPIC}.value.amount`], toColumn: `${RAW}.amount` },
      ],
    });
  });

  test("every mapping survives the server's checks, whatever the names and types", async () => {
    for (const each of [...lakehouseWrites(), viewWrite(), awkwardWrite()]) {
      await publish(each);
      for (const [index, { columns }] of each.edges.entries()) {
        expect(await catalog.readEdge(queryOf(each, index))).toEqual(columns);
      }
    }
  });

  test("a view's edge has its SQL, and no pipeline", async () => {
    await publish(viewWrite());
    expect([...server.edges.values()]).toMatchObject([{ source: "ViewLineage", sqlQuery: viewWrite().edges[0]!.sql }]);
    expect(server.entity("table", "mssql-dw-1433.Sales.dbo.Totals").tableType).toBe("View");
    expect(server.statuses.size).toBe(0);
  });

  test("a failed run has a status, and registers neither datasets nor edges", async () => {
    const { topic, raw } = datasetsOf();
    await publish(write([topic, raw], [], { state: "failed", error: "DELTA_FAILED_TO_MERGE_FIELDS" }));
    expect([...server.statuses.values()]).toMatchObject([
      { executionStatus: "Failed", error: { errorMessage: "DELTA_FAILED_TO_MERGE_FIELDS" } },
    ]);
    expect([...server.entities.keys()]).toEqual(["pipelineService lakelab-spark", "pipeline lakelab-spark.job"]);
  });

  test("a second run updates and never duplicates", async () => {
    await publish(...lakehouseWrites("r1"));
    const [entities, tableVersion] = [[...server.entities.keys()], rawTable().version];
    await publish(...lakehouseWrites("r2", 20));
    expect([...server.entities.keys()]).toEqual(entities);
    expect([rawTable().version, server.edges.size, server.statuses.size]).toEqual([tableVersion, 5, 6]);
    expect(streamEdge().columnsLineage).toHaveLength(2);
  });

  test("drift is a new version, which sending history again does not undo", async () => {
    const history = [
      streamWrite(),
      streamWrite({ second: 20 }, { id: "string", amount: "decimal(12,2)", channel: "string" }),
      streamWrite({ second: 30 }, { id: "string", amount: "string", channel: "string" }),
    ];
    const seen = [];
    for (const each of history) seen.push(await publish(each).then(() => rawTable().version));
    expect(seen).toEqual([0.1, 0.2, 1.2]);
    const before = versions();
    await publish(...history);
    expect(versions()).toEqual(before);
    expect(names(rawTable().columns)).toEqual(["id", "amount", "channel"]);
  });

  test("people's descriptions and mappings survive, and so do another job's", async () => {
    await publish(streamWrite());
    rawTable().description = "Owned by finance";
    rawTable().columns[1].description = "In euros";
    streamEdge().description = `Agreed with audit\n\n${streamEdge().description}`;
    const byHand = { fromColumns: [`${TOPIC}.offset`], toColumn: `${RAW}.id` };
    streamEdge().columnsLineage.push(byHand);
    const { topic, raw } = datasetsOf();
    await publish(write([topic, raw], [edge("orders", "raw", "value>amount", "replay")], { second: 15 }));
    await publish(streamWrite({ run: "r2", second: 20 }, { id: "string", amount: "decimal(12,2)", channel: "string" }));

    expect(rawTable()).toMatchObject({
      description: "Owned by finance",
      columns: [{}, { description: "In euros" }, {}],
    });
    expect(streamEdge().description).toMatch(/^Agreed with audit\n/);
    expect(streamEdge().columnsLineage).toContainEqual(byHand);
    expect(streamEdge().columnsLineage).toContainEqual(expect.objectContaining({ fromColumns: [`${TOPIC}.value`] }));
  });

  test("a mapping that a job no longer makes goes with its next run", async () => {
    const { topic, raw } = datasetsOf();
    await publish(streamWrite(), write([topic, raw], [edge("orders", "raw", "offset>id", "stream")], { run: "r2" }));
    expect(streamEdge().columnsLineage).toMatchObject([{ fromColumns: [`${TOPIC}.offset`] }]);
  });
});

describe("reading back", () => {
  test("shows a mapping that the server dropped without a word", async () => {
    server.dropsColumn = (name) => name === `${RAW}.amount`;
    await publish(streamWrite());
    expect(await catalog.readEdge(queryOf(streamWrite()))).toEqual([{ from: "value.id", to: "id" }]);
  });

  test("takes no other run's or job's edge for this one", async () => {
    const query = queryOf(streamWrite());
    expect(await catalog.readEdge(query)).toBeUndefined();
    await publish(streamWrite({ run: "r10" }));
    expect(await catalog.readEdge({ ...query, job: undefined })).toBeUndefined();
    await publish(streamWrite(), streamWrite({ run: "r2" }));
    expect(await catalog.readEdge(query)).toHaveLength(2);
    expect(await catalog.readEdge({ ...query, job: "other" })).toBeUndefined();
  });
});

describe("a job's own settings", () => {
  test("name its pipeline", async () => {
    const [sourceUrl, description] = ["https://example.com/job.py", "Loads orders"];
    const settings = { pipelineServiceName: "etl", pipelineName: "nightly" };
    await publish(
      streamWrite({ settings: { ...settings, pipelineSourceUrl: sourceUrl, pipelineDescription: description } }),
    );
    expect(server.entity("pipeline", "etl.nightly")).toMatchObject({ sourceUrl, description });
  });

  test("find tables in every listed service, in any letter case, and leave them as they are", async () => {
    const addTable = (service: string, name: string) => {
      server.put("services/databaseServices", { name: service, serviceType: "Postgres" });
      server.put("databases", { name: "Shop", service });
      server.put("databaseSchemas", { name: "Public", database: `${service}.Shop` });
      const columns = [{ name: "ID", dataType: "INT" }];
      return server.put("tables", { name, databaseSchema: `${service}.Shop.Public`, columns });
    };
    for (const name of ["a", "b", "c"]) addTable("First", name);
    addTable("unlisted", "employee");
    const [from, to] = [addTable("First", "EMPLOYEE"), addTable("Second", "Employee_New")];
    const tables = ["employee", "employee_new"].map((name) =>
      dataset(`postgres://db:5432/shop.${name}`, "postgres", ["postgres://db:5432", `shop.${name}`], { id: "int" }),
    );
    const settings = { databaseServiceNames: "missing, first,SECOND" };
    const copy = write(tables, [edge(tables[0]!.name, tables[1]!.name, "id>id")], { settings });
    await publish(copy);

    expect(server.edge(from, to).columnsLineage).toMatchObject([{ toColumn: "Second.Shop.Public.Employee_New.ID" }]);
    expect(server.requests.filter(({ method, path }) => method === "PUT" && path.endsWith("/tables"))).toEqual([]);
    expect(await catalog.readEdge(queryOf(copy))).toEqual([{ from: "id", to: "id" }]);
  });
});

describe("the export", () => {
  test("is the same every time, and an empty server takes it in order", async () => {
    const requests: Json[] = await openMetadataSink.export(lakehouseWrites());
    expect(await openMetadataSink.export(lakehouseWrites())).toEqual(requests);
    server.newId = derivedId;
    for (const { method, path, body } of requests) {
      const headers = { authorization: "Bearer stand-in-bot-token" };
      const response = await fetch(server.url + path, { method, headers, body: JSON.stringify(body) });
      expect(response.ok, await response.text()).toBe(true);
    }
    expect(requests.filter(({ path }) => path === "/api/v1/lineage")).toHaveLength(5);
    expect(await catalog.readEdge(queryOf(streamWrite()))).toHaveLength(2);
  });
});

describe("the requests of all tests above", () => {
  const bad = {
    path: "/api/v1/tables",
    body: { name: "t", databaseSchema: "s", columns: [{ name: "c", dataType: "INTEGER" }] },
  };

  test("were held against the published schemas, which refuse a wrong one", async (context) => {
    needsSharedFolder(context);
    const response = await fetch(server.url + bad.path, { method: "PUT", body: JSON.stringify(bad.body) });
    expect(await response.text()).toContain("dataType must be equal to one of the allowed values");
    expect(openMetadataProblem("/api/v1/lineage", { edge: {} })).toContain("fromEntity");
    server.requests.length = 0;
  });

  test("pass OpenMetadata's own models, which refuse a wrong one", async () => {
    await publish(...lakehouseWrites());
    expect(await modelProblems([...everyRequest, ...server.requests, bad])).toEqual([
      expect.stringContaining("INTEGER"),
    ]);
  });
});
