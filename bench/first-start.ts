import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { secondsOf } from "./measure.js";

const BASELINE = "0232f8c";
const TIME_LIMIT_MS = 40 * 60_000;

/** Seconds from `npm start` in a new copy to its verdict, with empty caches for npm, pip and the lab. */
export async function measureFirstStart(): Promise<{ current: number; baseline: number }> {
  return { baseline: await firstStartOf(BASELINE), current: await firstStartOf("HEAD") };
}

async function firstStartOf(revision: string): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), "lakelab-first-start-"));
  const cwd = join(folder, "checkout");
  const env = {
    LAB_CACHE: join(folder, "cache"),
    LAB_HOME: join(folder, "home"),
    LAB_WITHOUT: "spline,openmetadata",
    npm_config_cache: join(folder, "npm"),
    PIP_CACHE_DIR: join(folder, "pip"),
  };
  const run = execa({ cwd, env, timeout: TIME_LIMIT_MS });
  try {
    await mkdir(cwd);
    await execa("git", ["archive", "--output", join(folder, "source.tar"), revision], { cwd: packagePath() });
    await run("tar", ["-xf", join(folder, "source.tar")]);
    const seconds = await secondsOf(() => run("npm", ["start"]));
    // Waits for what the start left to the background, which would slow the next measurement.
    await run("npm", ["start", "--", "setup"]);
    return seconds;
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
