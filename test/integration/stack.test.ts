import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/base/package-root.js";
import { postgresPool } from "../../src/lab/clients.js";
import { controlService } from "../../src/lab/control.js";
import { migrate } from "../../src/lab/migrate.js";
import { loadSecrets } from "../../src/lab/secrets.js";
import { labCli, sharedLab } from "../support/lab.js";
import { tempDir } from "../support/temp.js";

const verdictsOf = (stdout: unknown): Record<string, string> =>
  Object.fromEntries(
    JSON.parse(`${stdout}`).checks.map(({ name, verdict }: Record<string, string>) => [name, verdict]),
  );

it("lab env has the documented variables", async () => {
  const variables = JSON.parse(`${(await labCli(["env", "--json"])).stdout}`);
  const names = `KAFKA_BOOTSTRAP_SERVERS AWS_ENDPOINT_URL AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY AWS_REGION DATABASE_URL
    JDBC_URL SPARK_REMOTE SPARK_HOME JAVA_HOME PYSPARK_PYTHON LAB_SPARK_JARS LAB_URL OPENLINEAGE_URL SPLINE_PRODUCER_URL`;
  for (const name of names.split(/\s+/)) expect(variables[name], name).toMatch(/\S/);
});

it("the History Server starts on first use and shows the lab's Spark", async () => {
  const lab = await sharedLab();
  onTestFinished(() => controlService(lab, "history", "stop"));
  const applications = await (await fetch(`${lab.endpoints.lab.url}/history/api/v1/applications`)).json();
  expect(applications).toContainEqual(expect.objectContaining({ name: "lakelab" }));
});

describe("lab doctor", () => {
  it("passes a sound lab, and writes a bundle without its secrets", async () => {
    const [lab, cwd] = [await sharedLab(), tempDir()];
    const env = { LAB_OPENMETADATA_PASSWORD: "a-Users-own-1" };
    const { exitCode, stdout } = await labCli(["doctor", "--json", "--bundle"], { cwd, env });
    expect(exitCode, `${stdout}`).toBe(0);
    const names = "node python cache memory disk ports supervisor kafka s3 postgres spark listener".split(" ");
    expect(verdictsOf(stdout)).toMatchObject(Object.fromEntries(names.map((name) => [name, "pass"])));

    const bundle = readFileSync(join(cwd, "lakelab-bundle.json"), "utf8");
    expect(JSON.parse(bundle)).toMatchObject({
      versions: { node: process.versions.node },
      logs: { kafka: expect.any(Array) },
    });
    for (const secret of [...Object.values(await loadSecrets(lab.home)), 'minioadmin"', ...Object.values(env)])
      expect(bundle.includes(secret)).toBe(false);
  });

  it("fails what is wrong, and skips what it cannot try", async () => {
    const env = {
      ...{ LAB_HOME: tempDir(), LAB_CACHE: tempDir(), LAB_PYTHON: "/no/python", LAB_SPARK_MEMORY: "9000g" },
      LAB_PORTS_S3: new URL((await sharedLab()).endpoints.s3.url).port,
    };
    const { exitCode, stdout } = await labCli(["doctor", "--json"], { env });
    expect(exitCode).toBe(1);
    expect(verdictsOf(stdout)).toMatchObject({
      ...{ python: "fail", memory: "fail", ports: "fail" },
      ...{ cache: "skipped", services: "skipped" },
    });
  });
});

it("migrates the lab's tables with their rows, and refuses those of a later release", async () => {
  const { postgres } = (await sharedLab()).endpoints;
  const admin = postgresPool(postgres);
  await admin.query("create database migration_test");
  const database = postgresPool({ url: new URL("migration_test", postgres.url).href });
  onTestFinished(async () => {
    await database.end();
    await admin.query("drop database migration_test with (force)").finally(() => admin.end());
  });
  await migrate(database);
  await database.query("insert into lakelab.runs (id, scenario) values ('kept', 'end-to-end')");

  const later = tempDir();
  cpSync(packagePath("migrations"), later, { recursive: true });
  writeFileSync(join(later, "900.do.later.sql"), "alter table lakelab.runs add column later text default 'new'");
  await migrate(database, later);
  await expect(migrate(database)).rejects.toThrow(/made by a later Lakelab/);
  expect((await database.query("select id, later from lakelab.runs")).rows).toEqual([{ id: "kept", later: "new" }]);
});
