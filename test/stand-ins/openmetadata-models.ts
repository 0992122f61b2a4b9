import { execa } from "execa";
import { packagePath } from "../../src/base/package-root.js";
import { devPython } from "../support/python.js";

/** What the pydantic models of the real `openmetadata-ingestion` package find wrong with these requests. */
export async function modelProblems(requests: { path: string; body: unknown }[]): Promise<string[]> {
  const input = JSON.stringify(requests.filter(({ body }) => body !== undefined));
  const { stdout } = await execa(devPython(), [packagePath("test/fixtures/catalogs/openmetadata_models.py")], {
    input,
  });
  return JSON.parse(stdout);
}
