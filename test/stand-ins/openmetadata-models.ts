import { execa } from "execa";
import { packagePath } from "../../src/base/package-root.js";
import { devPython } from "../support/python.js";

/** What the pydantic models of `openmetadata-ingestion` find wrong with these requests. A JSON Patch has no model. */
export async function modelProblems(requests: { path: string; body: unknown }[]): Promise<string[]> {
  const input = JSON.stringify(requests.filter(({ body }) => body !== undefined && !Array.isArray(body)));
  const { stdout } = await execa(devPython(), [packagePath("test/fixtures/catalogs/openmetadata_models.py")], {
    input,
  });
  return JSON.parse(stdout);
}
