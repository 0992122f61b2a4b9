import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { allOver } from "../../base/wait.js";
import { s3Client } from "../../lab/clients.js";
import { BUCKETS, type S3Endpoint } from "../../lab/endpoints.js";
import { claimSparePort } from "../../lab/ports.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { loadSecrets } from "../../lab/secrets.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { startChild } from "../supervision/child.js";
import { writeS3Security } from "./security.js";

const FLAGS = {
  dir: "data",
  ip: LOOPBACK,
  "ip.bind": LOOPBACK,
  // The master's pages give out tokens and delete buckets without a login.
  disableHttp: true,
  "master.dir": "master",
  "master.telemetry": false,
  // Otherwise it looks for peers first, and a volume server that calls meanwhile waits 5 s to call again.
  "master.peers": "none",
  "master.volumeSizeLimitMB": 1024,
  "volume.max": 1000,
  "volume.minFreeSpace": "100MiB",
  "volume.preStopSeconds": 0,
  "filer.disableHttp": true,
  "filer.localSocket": "filer.sock",
  s3: true,
  "s3.config": "logins.json",
  "s3.iam": false,
  "s3.port.iceberg": 0,
  "s3.port.lance": 0,
  "s3.localSocket": "s3.sock",
  "s3.autoCreateBucket": false,
};

/** SeaweedFS: a master, a volume server, a filer and the S3 gateway, in one process. */
export async function launchS3(
  { home, toolchain, endpoints, settings }: RunningLab,
  { log }: LaunchContext,
): Promise<ServiceHandle> {
  const cwd = join(home.services, "s3");
  // The master's state names its port, which changes. It learns all it needs from the volume server.
  await rm(join(cwd, "master"), { recursive: true, force: true });
  for (const folder of ["data", "master", "filer"]) await mkdir(join(cwd, folder), { recursive: true });
  const { accessKey, secretKey, url } = endpoints.s3;
  const identity = {
    name: "lab",
    credentials: [{ accessKey, secretKey }],
    actions: ["Admin", "Read", "List", "Tagging", "Write"],
  };
  await writeFile(join(cwd, "logins.json"), JSON.stringify({ identities: [identity] }), { mode: 0o600 });
  await writeFile(join(cwd, "filer.toml"), '[leveldb2]\nenabled = true\ndir = "filer"\n');

  await writeS3Security(cwd, (await loadSecrets(home)).s3Internal);

  const flags: Record<string, string | number | boolean> = { ...FLAGS };
  for (const part of ["master", "volume", "filer"]) flags[`${part}.port`] = await claimSparePort();
  const sockets: string[] = [];
  for (const part of ["master", "volume", "filer", "s3"]) {
    const port = await claimSparePort();
    flags[`${part}.port.grpc`] = port;
    // No flag moves these, and it does not remove them.
    sockets.push(`/tmp/seaweedfs-${part}-grpc-${port}.sock`);
  }
  Object.assign(flags, { "s3.ip.bind": settings.bind, "s3.port": new URL(url).port });
  const args = ["-logtostderr=true", "server", ...Object.entries(flags).map(([name, value]) => `-${name}=${value}`)];
  const env = {
    TMPDIR: home.temp,
    // One volume per bucket is enough; by default each would start with seven.
    WEED_MASTER_VOLUME_GROWTH_COPY_1: "1",
    // Its large, mostly untouched buffers count as live memory, and Go would let as much garbage gather.
    GOGC: "15",
  };
  // Asked to stop, it waits 15 s for its own streams. What it has acknowledged is already written.
  return startChild({ command: toolchain.weed, args, cwd, env, leftovers: sockets, stopSignal: "SIGKILL" }, log);
}

/** Makes the buckets, then puts, gets and deletes an object. */
export async function checkS3(endpoint: S3Endpoint): Promise<void> {
  const client = s3Client(endpoint);
  const key = `_lakelab-ready-${process.pid}`;
  const roundTrip = async (bucket: string): Promise<void> => {
    if (!(await client.bucketExists(bucket))) await client.makeBucket(bucket);
    await client.putObject(bucket, key, "ready");
    const stored = await text(await client.getObject(bucket, key));
    await client.removeObject(bucket, key);
    if (stored !== "ready") throw new Error("the object just put reads back changed");
  };
  // The next try uses the same key.
  await allOver(BUCKETS.map(roundTrip));
}
