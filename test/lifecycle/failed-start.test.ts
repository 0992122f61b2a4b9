import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { execa } from "execa";
import { afterEach, describe, expect, it, onTestFinished } from "vitest";
import { homeLayout } from "../../src/lab/home.js";
import { claimHome } from "../../src/lab/home-format.js";
import { hasProc, processesIn } from "../support/footprint.js";
import { CLI } from "../support/lab.js";
import { ownHome } from "../support/own-lab.js";

const { home, env, lab } = ownHome();

async function failedStart(variables: Record<string, string> = {}) {
  const { exitCode, stderr } = await lab(["up", "--detach"], variables);
  expect(exitCode, `${stderr}`).toBe(3);
  return stderr;
}

describe.skipIf(!hasProc)("a start that cannot work (needs /proc)", () => {
  afterEach(async () => {
    await expect.poll(() => processesIn(home), { timeout: 20_000 }).toEqual([]);
    await lab(["down", "--wipe"]);
  });

  it("names the process that holds a chosen port", async () => {
    const holder = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void holder.close());
    await once(holder, "listening");
    const { port } = holder.address() as AddressInfo;
    expect(await failedStart({ LAB_PORTS_KAFKA: `${port}` })).toContain(
      `Kafka cannot use port ${port}: it is held by process ${process.pid}`,
    );
  });

  it("names the service that failed, with the end of its log", async () => {
    expect(await failedStart({ LAB_SPARK_MEMORY: "100m" })).toMatch(/Spark did not start.*spark\.log.*memory/is);
  });

  it("names a half-made data folder, and does not format it", async () => {
    const layout = homeLayout(home);
    await claimHome(layout);
    const data = join(layout.services, "postgres", "data");
    mkdirSync(data, { recursive: true });
    writeFileSync(join(data, "PG_VERSION"), "17");
    expect(await failedStart()).toContain(`${data} is incomplete`);
  });

  it("says how to get MinIO when its program is missing", async () => {
    const { exitCode, stderr } = await lab(["up", "--detach", "--with", "minio"], {
      LAB_S3_PROGRAM: join(home, "minio"),
    });
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining("conda-forge minio-server")]);
  });

  it("names a full disk", async ({ skip }) => {
    const script = 'mount -t tmpfs -o size=1m none "$LAB_HOME" || exit 99; exec "$@"';
    const inSmallDisk = ["--map-root-user", "--mount", "sh", "-c", script, "sh", process.execPath, CLI];
    const { exitCode, stderr } = await execa("unshare", [...inSmallDisk, "up", "--detach"], { env, reject: false });
    skip(exitCode === 99 || exitCode === undefined || stderr.startsWith("unshare:"), "cannot mount a small disk here");
    expect([exitCode, stderr]).toEqual([3, expect.stringMatching(/The disk that holds .* is full/)]);
  });

  it("stops the lab of a command that is killed while it starts", async () => {
    const command = execa(process.execPath, [CLI, "sql", "select 1"], { env, reject: false });
    await expect.poll(() => processesIn(home).join(), { timeout: 60_000 }).toContain("java");
    command.kill("SIGKILL");
    expect((await command).signal).toBe("SIGKILL");
  });
});
