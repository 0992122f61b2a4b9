import { randomUUID } from "node:crypto";
import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { BenchHome } from "./bench-home.js";
import { plainEnvironment } from "./by-hand.js";
import { inRounds, inTurns, medianOf, secondsOf } from "./measure.js";

const IDLE_MS = 60_000;
const LATER_JOBS = 3;
const WARM_UP_JOBS = 4;
const JOB = packagePath("bench", "classic_job.py");
const DEV_PYTHON = packagePath(".dev", "python", "bin", "python");

/** Seconds, on a lab of its own. `bytes` is the whole lab with one kept JVM, after `end-to-end`. */
export async function measureClassic(repeats = 3) {
  const cwd = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  await copyFile(packagePath("bench", "classic_tests.py"), join(cwd, "test_orders.py"));
  try {
    const warm = await firstAndLater("--warm", repeats);
    // Started in a folder with a job, as in a user's project, a new lab warms a kept JVM too.
    await copyFile(JOB, join(cwd, "job.py"));
    const firstJobs = { warm, classic: await firstAndLater("--classic", repeats, cwd) };
    return await BenchHome.use(async (home) => {
      const submit = () => home.secondsOf("submit", "--classic", JOB, newFolder());
      await home.up(cwd);
      await sleep(IDLE_MS);
      await home.secondsOf("run", "end-to-end");
      await medianOf(WARM_UP_JOBS, submit);
      const lab = await home.running();
      const plain = await plainEnvironment(lab, join(cwd, "conf"));
      const time = (env: Record<string, string>, file: string, ...args: string[]) =>
        secondsOf(() => execa(file, args, { cwd, env, timeout: 1_800_000 }));
      const job = await inTurns(repeats, {
        plain: () => time(plain, join(lab.toolchain.sparkHome, "bin", "spark-submit"), JOB, newFolder()),
        lab: submit,
      });
      const bytes = await home.labBytes();

      const underLab = () =>
        time(
          { LAB_HOME: lab.home.root },
          process.execPath,
          packagePath("dist/src/cli/main.js"),
          "exec",
          "pytest",
          "-q",
        );
      // Installs pytest.
      await underLab();
      const alone = {
        JAVA_HOME: lab.toolchain.javaHome,
        SPARK_LOCAL_IP: lab.settings.bind,
        PYSPARK_PYTHON: DEV_PYTHON,
      };
      const tests = await inTurns(repeats, {
        plain: () => time(alone, DEV_PYTHON, "-m", "pytest", "-q", "--disable-plugin-autoload"),
        lab: underLab,
      });
      return { job, tests, firstJobs, bytes };
    });
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

/** A lab has only one first job, so each sample takes a new lab. */
function firstAndLater(mode: string, repeats: number, cwd?: string) {
  return inRounds(repeats, () =>
    BenchHome.use(async (home) => {
      const submit = () => home.secondsOf("submit", mode, JOB, newFolder());
      await home.up(cwd);
      await sleep(IDLE_MS);
      return { first: await submit(), later: await medianOf(LATER_JOBS, submit) };
    }),
  );
}

function newFolder(): string {
  return `s3a://raw-data-bucket/classic-${randomUUID()}`;
}
