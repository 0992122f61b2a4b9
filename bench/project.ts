import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { inRounds, type Samples } from "./measure.js";

const COMPOSE = `services:
  kafka: { image: apache/kafka, ports: ["9092:9092"] }
  db: { image: postgres, environment: { POSTGRES_DB: shop } }
  spark: { image: "apache/spark:3.5.6", volumes: ["./jobs:/opt/jobs"] }
`;

/** Seconds that a new Node spends finding a project, and finding and reading it, beside an empty script's. */
export async function measureProject(repeats = 15): Promise<Record<"empty" | "finding" | "reading", Samples>> {
  const root = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  const module = (path: string): string => `(await import("${pathToFileURL(packagePath("dist/src", path))}"))`;
  // Every command has loaded the settings, and every job node:crypto.
  const script = `await ${module("services/settings/load.js")}.loadSettings(); await import("node:crypto");
    const start = performance.now();
    ${module("project/find.js")}.findProject(".");
    const found = performance.now();
    await ${module("project/describe.js")}.describeProject(".", undefined, "..");
    process.stdout.write(JSON.stringify([found - start, performance.now() - start]));`;
  try {
    for (const folder of [".git", "jobs"]) await mkdir(join(root, folder));
    await writeFile(join(root, "compose.yml"), COMPOSE);
    await writeFile(join(root, "requirements.txt"), "pyspark==3.5.6\nfaker\n");
    return await inRounds(repeats, async () => {
      const { durationMs } = await execa(process.execPath, ["-e", ""]);
      const { stdout } = await execa(process.execPath, ["--input-type=module", "-e", script], {
        cwd: join(root, "jobs"),
      });
      const [findingMs, readingMs]: [number, number] = JSON.parse(stdout);
      return { empty: durationMs / 1000, finding: findingMs / 1000, reading: readingMs / 1000 };
    });
  } finally {
    await rm(root, { recursive: true });
  }
}
