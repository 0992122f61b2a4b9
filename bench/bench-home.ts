import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { packagePath } from "../src/base/package-root.js";
import { memoryBytes } from "../src/base/processes.js";
import { fetchStatus, findLab } from "../src/lab/control.js";
import type { RunningLab } from "../src/lab/running-lab.js";
import { loadSettings } from "../src/services/settings/load.js";
import { secondsOf } from "./measure.js";

/** An empty home. Commands are timed as whole processes, and one that does not exit with 0 ends the benchmark. */
export class BenchHome {
  private constructor(private readonly folder: string) {}

  static async use<T>(work: (home: BenchHome) => Promise<T>): Promise<T> {
    const home = new BenchHome(await mkdtemp(join(tmpdir(), "lakelab-bench-")));
    try {
      return await work(home);
    } finally {
      await home.lab("down");
      await rm(home.folder, { recursive: true });
    }
  }

  node(...args: string[]) {
    return this.#nodeIn(undefined, args);
  }

  #nodeIn(cwd: string | undefined, args: string[]) {
    return execa(process.execPath, args, { cwd, env: { LAB_HOME: this.folder }, timeout: 1_800_000 });
  }

  lab(...args: string[]) {
    return this.node(packagePath("dist/src/cli/main.js"), ...args);
  }

  secondsOf(...args: string[]): Promise<number> {
    return secondsOf(() => this.lab(...args));
  }

  up(cwd?: string): Promise<number> {
    const args = [packagePath("dist/src/cli/main.js"), "up", "--detach", "--without", "spline,openmetadata"];
    return secondsOf(() => this.#nodeIn(cwd, args));
  }

  async running(): Promise<RunningLab> {
    const lab = await findLab(await loadSettings({ home: this.folder }));
    if (!lab) throw new Error("The benchmark's lab is down.");
    return lab;
  }

  async labBytes(): Promise<number> {
    const { services } = await fetchStatus(await this.running(), { memory: true });
    return services.reduce((sum, service) => sum + (service.memoryBytes ?? 0), 0);
  }

  /** The most that the command and the supervisor held together, looked at five times a second. */
  async withNodeBytes(...args: string[]): Promise<{ seconds: number; bytes: number }> {
    const supervisor = (await fetchStatus(await this.running())).services[0]?.pids ?? [];
    const command = this.lab(...args);
    const timed = secondsOf(() => command);
    let bytes = 0;
    while ((await Promise.race([timed, sleep(200)])) === undefined)
      bytes = Math.max(bytes, await memoryBytes([...supervisor, command.pid ?? 0]));
    return { seconds: await timed, bytes };
  }
}
