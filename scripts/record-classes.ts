// Records the classes that Spark and Kafka load. Run it after changing either's version.
import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { execaNode } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { classListFile, type JavaEngine } from "../src/toolchain/class-archive-part.js";

// Each class makes the first install longer, so only the most used paths are recorded.
const SCENARIOS = ["end-to-end"];
const MARKS: Record<JavaEngine, string> = { spark: "org/apache/spark/SparkContext", kafka: "kafka/server/KafkaConfig" };

const folder = await mkdtemp(join(tmpdir(), "lakelab-classes-"));
try {
  // With an archive in use, Java leaves the lambdas that it found there out of its list.
  const env = { LAB_HOME: folder, JAVA_TOOL_OPTIONS: `-Xshare:off -XX:DumpLoadedClassList=${folder}/%p.classes` };
  await execaNode(packagePath("dist/src/cli/main.js"), ["run", ...SCENARIOS], { env, stdio: "inherit" });
  const files = (await readdir(folder)).filter((name) => name.endsWith(".classes")).sort();
  const lists = await Promise.all(files.map(async (name) => portableLines(await readFile(join(folder, name), "utf8"))));
  for (const [engine, mark] of Object.entries(MARKS) as [JavaEngine, string][]) {
    const classes = new Set(lists.filter((lines) => lines.includes(mark)).flat());
    await writeFile(classListFile(engine), gzipSync(`${[...classes].join("\n")}\n`, { level: 9 }));
    console.log(`${engine}: ${classes.size} entries`);
  }
} finally {
  await rm(folder, { recursive: true, force: true });
}

/** Leaves out the ids, which differ between JVMs, and the classes that did not come from the class path. */
function portableLines(list: string): string[] {
  const wholeLines = list.split("\n").slice(0, -1);
  return wholeLines
    .filter((line) => !line.startsWith("#") && !line.includes(" source: "))
    .map((line) => line.replace(/ id: \d+$/, ""));
}
