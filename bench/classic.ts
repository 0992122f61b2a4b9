import { randomUUID } from "node:crypto";
import { copyFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { BenchHome } from "./bench-home.js";
import { plainEnvironment } from "./by-hand.js";
import { medianOf, mediansInTurns, secondsOf } from "./measure.js";

const IDLE_MS = 60_000;
const JOB = packagePath("bench", "classic_job.py");
const DEV_PYTHON = packagePath(".dev", "python", "bin", "python");

/** Medians in seconds, on a lab of its own. `bytes` is the whole lab with one kept JVM. */
export async function measureClassic(repeats = 3) {
  const cwd = await mkdtemp(join(tmpdir(), "lakelab-bench-"));
  await copyFile(packagePath("bench", "classic_tests.py"), join(cwd, "test_orders.py"));
  try {
    return await BenchHome.use(async (home) => {
      const submit = (mode: string) => home.secondsOf("submit", mode, JOB, newFolder());
      await home.up();
      const firstJobs = { warm: await firstAndLater(() => submit("--warm"), repeats) };
      await home.lab("down", "--wipe");
      // Started in a folder with a job, as in a user's project, a new lab warms a kept JVM too.
      await copyFile(JOB, join(cwd, "job.py"));
      await home.up(cwd);
      const classic = await firstAndLater(() => submit("--classic"), repeats);

      const lab = await home.running();
      const plain = await plainEnvironment(lab, join(cwd, "conf"));
      const time = (env: Record<string, string>, file: string, ...args: string[]) =>
        secondsOf(() => execa(file, args, { cwd, env, timeout: 1_800_000 }));
      const job = await mediansInTurns(repeats, {
        plain: () => time(plain, join(lab.toolchain.sparkHome, "bin", "spark-submit"), JOB, newFolder()),
        lab: () => submit("--classic"),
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
      const tests = await mediansInTurns(repeats, {
        plain: () => time(alone, DEV_PYTHON, "-m", "pytest", "-q", "--disable-plugin-autoload"),
        lab: underLab,
      });
      return { job, tests, firstJobs: { ...firstJobs, classic }, bytes };
    });
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

async function firstAndLater(submit: () => Promise<number>, repeats: number) {
  await sleep(IDLE_MS);
  return { first: await submit(), later: await medianOf(repeats, submit) };
}

function newFolder(): string {
  return `s3a://raw-data-bucket/classic-${randomUUID()}`;
}
