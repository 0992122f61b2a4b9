import { randomBytes } from "node:crypto";
import { cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { BenchHome } from "./bench-home.js";
import { inTurns, medianOf, secondsOf } from "./measure.js";

const WARM_UP_ROUNDS = 2;
const JOB = packagePath("bench", "catalog_job.py");
const PROJECT = packagePath("test", "fixtures", "medallion-make");

/** Seconds, on a lab of its own. `jvms` is how many JVMs the timed jobs on named tables ran in. */
export async function measureCatalog(repeats: number, plainRepeats: number) {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  const [inLab, onPlain] = [join(folder, "lab"), join(folder, "plain")];
  for (const copy of [inLab, onPlain]) await cp(PROJECT, copy, { recursive: true });
  try {
    return await BenchHome.use(async (home) => {
      await home.up(inLab);
      return {
        ...(await namesAndPaths(home, repeats)),
        make: await makeAll(home, { inLab, onPlain }, plainRepeats),
      };
    });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function namesAndPaths(home: BenchHome, repeats: number) {
  const jvms = new Set<string>();
  const submit = (how: "names" | "paths") => () =>
    secondsOf(async () => {
      const { stdout } = await home.lab("submit", "--classic", JOB, how, randomBytes(4).toString("hex"));
      const [, jvm] = /^JVM (.+)/m.exec(stdout) ?? [];
      if (!jvm) throw new Error(`The job did not print its JVM: ${stdout}`);
      if (how === "names") jvms.add(jvm);
    });
  const samplers = { names: submit("names"), paths: submit("paths") };
  await inTurns(WARM_UP_ROUNDS, samplers);
  // The last warm-up's JVM stays in the count, so that one sample can show a change too.
  for (const jvm of [...jvms].slice(0, -1)) jvms.delete(jvm);
  return { job: await inTurns(repeats, samplers), jvms: jvms.size };
}

/** Plain Spark keeps its tables in the project's folder, with Derby as its metastore, and reports no lineage. */
async function makeAll(home: BenchHome, { inLab, onPlain }: Record<"inLab" | "onPlain", string>, repeats: number) {
  const { toolchain, settings, home: own } = await home.running();
  const time = (cwd: string, env: Record<string, string>, file: string, ...args: string[]) =>
    secondsOf(() => execa(file, args, { cwd, env, timeout: 1_800_000 }));
  const underLab = () =>
    time(inLab, { LAB_HOME: own.root }, process.execPath, packagePath("dist/src/cli/main.js"), "exec", "make", "all");
  const alone = {
    PATH: [join(toolchain.sparkHome, "bin"), process.env.PATH].join(delimiter),
    SPARK_HOME: toolchain.sparkHome,
    JAVA_HOME: toolchain.javaHome,
    SPARK_LOCAL_IP: settings.bind,
    PYSPARK_PYTHON: toolchain.python,
  };
  await medianOf(WARM_UP_ROUNDS, underLab);
  return inTurns(repeats, { lab: underLab, plain: () => time(onPlain, alone, "make", "all") });
}
