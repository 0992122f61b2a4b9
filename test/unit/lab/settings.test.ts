import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, it } from "vitest";
import { assertMemory } from "../../../src/lab/resources.js";
import { shellExports } from "../../../src/services/environment.js";
import { loadSettings, onlyAskedContainers } from "../../../src/services/settings/load.js";
import { tempDir } from "../../support/temp.js";

function folderWith(yaml: string) {
  const folder = tempDir();
  writeFileSync(join(folder, "lab.yaml"), yaml);
  return folder;
}

describe("settings", () => {
  it("takes flags over variables over lab.yaml", async () => {
    const cwd = folderWith("workers: 1\nruns: { keep: 3 }\nspark: { cores: 5, memory: 2g }\nhome: here");
    const settings = await loadSettings({ workers: 3 }, { LAB_WORKERS: "2", LAB_SPARK_CORES: "7" }, cwd);
    expect(settings).toMatchObject({
      workers: 3,
      runs: { keep: 3 },
      spark: { cores: 7, memory: "2g" },
      home: join(cwd, "here"),
    });
  });

  it("takes Spark's settings from a variable as JSON, in place of the file's", async () => {
    const cwd = folderWith("spark: { conf: { spark.sql.caseSensitive: true } }");
    const { spark } = await loadSettings({}, { LAB_SPARK_CONF: '{"spark.sql.ansi.enabled": false}' }, cwd);
    expect(spark.conf).toEqual({ "spark.sql.ansi.enabled": "false" });
  });

  it("keeps a variable, a secret or a setting that looks like a number as it was written", async () => {
    const cwd = folderWith(
      "variables: { STORE: 007 }\nsecrets: { shop: { pin: 0123 } }\nspark: { cores: 02, conf: { shop.version: 1.10 } }",
    );
    const text = JSON.stringify(await loadSettings({}, {}, cwd));
    for (const kept of ['"STORE":"007"', '"pin":"0123"', '"shop.version":"1.10"', '"cores":2'])
      expect(text).toContain(kept);
  });

  it("names the file, the line and the likely key of a mistake", async () => {
    const loading = loadSettings({}, {}, folderWith("ports:\n  kafka: 9092\n  postgress: 5433\n"));
    await expect(loading).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(/lab.yaml:3.*"postgres"/s),
    });
  });

  it.each([
    [{ LAB_PORTS_KAFKA: "many" }, /LAB_PORTS_KAFKA/],
    [{ LAB_SPARK_CONF: "spark.sql.ansi.enabled=false" }, /^LAB_SPARK_CONF: .*must be a mapping, such as {"/],
    [{ LAB_POSTGRES_URL: "mysql://host/db" }, /postgres:\/\//],
    [{ LAB_BIND: "0.0.0.0" }, /cannot reach the lab at 0.0.0.0/],
    [{ LAB_BIND: "0.0.0.0", LAB_ADVERTISE: "lab.example" }, /default S3 login/],
    [{ LAB_WORKERS: "2", LAB_SPARK_URL: "sc://localhost:1" }, /spark.url names another/],
  ])("refuses %o", async (env, message) => {
    await expect(loadSettings({}, env, tempDir())).rejects.toThrow(message);
  });

  it("leaves out of a short-lived lab only the containers that nobody asked for", async () => {
    const without = async (env: Record<string, string>) =>
      onlyAskedContainers(await loadSettings({}, env, tempDir())).without;
    expect(await without({})).toEqual(["spline", "openmetadata"]);
    expect(await without({ LAB_WITH: "spline" })).toEqual(["openmetadata"]);
    expect(await without({ LAB_OPENMETADATA_URL: "http://127.0.0.1:1" })).toEqual(["spline"]);
  });

  it("says when the machine has too little memory", async () => {
    const settings = await loadSettings({}, { LAB_SPARK_MEMORY: "8g" }, tempDir());
    expect(() => assertMemory(settings, 4 * 2 ** 30)).toThrow(/needs 8.0 GB.*allows it 4.0 GB/);
    expect(() => assertMemory(settings, 16 * 2 ** 30)).not.toThrow();
  });

  it("keeps a value text in shell exports", async () => {
    const value = `it's $(echo no) \`echo no\` "quoted"\n\\`;
    const { stdout } = await execa("sh", ["-c", `${shellExports({ VALUE: value })}\nprintf %s "$VALUE"`]);
    expect(stdout).toBe(value);
  });
});
