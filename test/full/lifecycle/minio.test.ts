import { delimiter } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { programsOf } from "../../support/conda-forge.js";
import { ownHome } from "../../support/own-lab.js";

const programs = await programsOf("minio-server");
const PATH = [process.env.PATH, programs].filter(Boolean).join(delimiter);
const { lab, json, up } = ownHome({ PATH });
const hasMinio = (await execa("minio", ["--version"], { env: { PATH }, reject: false })).exitCode === 0;

test("schema-drift passes on MinIO, its data survives a kill, and SeaweedFS is not let near it", async ({ skip }) => {
  skip(!hasMinio, "minio is not installed");
  const { services } = await up({ LAB_S3_SERVER: "minio" });
  const consoleUrl = /http:\S+/.exec(services.find(({ name }) => name === "s3")!.detail!)![0];
  expect(await (await fetch(consoleUrl)).text()).toContain("MinIO");
  expect(await json(["run", "schema-drift", "--events", "300"])).toMatchObject({ verdict: "pass" });
  expect(await json(["run", "schema-change"])).toMatchObject({
    verdict: "pass",
    faults: [{ service: "s3" }, { service: "kafka" }],
  });
  await lab(["down"]);
  const { stdout } = await lab(["up", "--detach", "--json"]);
  expect(JSON.parse(`${stdout}`).error.code).toBe("other-s3-server");
});
