import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { startChild } from "../child.js";
import { s3Client } from "../clients.js";
import { BUCKETS, type S3Endpoint } from "../endpoints.js";
import { claimSparePort } from "../ports.js";
import type { RunningLab } from "../running-lab.js";
import { loadSecrets } from "../secrets.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { LOOPBACK } from "../settings.js";

const INNER_PORTS = ["master.port", "volume.port", "filer.port"].flatMap((port) => [port, `${port}.grpc`]);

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

  // Without these keys the filer and the volume server hand out every object to anyone.
  const { s3Internal } = await loadSecrets(home);
  const signedAccess = ["signing", "signing.read", "filer_signing", "filer_signing.read"].map(
    (section) => `[jwt.${section}]\nkey = "${s3Internal}"\nexpires_after_seconds = 600\n`,
  );
  await writeFile(join(cwd, "security.toml"), signedAccess.join(""), { mode: 0o600 });

  const ports = await Promise.all(
    [...INNER_PORTS, "s3.port.grpc"].map(async (flag) => `-${flag}=${await claimSparePort()}`),
  );
  const args = [
    ...[
      "-logtostderr=true",
      "server",
      "-dir=data",
      "-master.dir=master",
      `-ip=${LOOPBACK}`,
      `-ip.bind=${LOOPBACK}`,
      ...ports,
    ],
    ...["-master.telemetry=false", "-master.electionTimeout=300ms", "-master.heartbeatInterval=50ms"],
    ...[
      "-master.volumeSizeLimitMB=1024",
      "-volume.max=1000",
      "-volume.minFreeSpace=100MiB",
      "-volume.preStopSeconds=0",
    ],
    ...["-filer.disableHttp", "-filer.localSocket=filer.sock"],
    ...[
      "-s3",
      `-s3.ip.bind=${settings.bind}`,
      `-s3.port=${new URL(url).port}`,
      "-s3.config=logins.json",
      "-s3.iam=false",
    ],
    ...["-s3.port.iceberg=0", "-s3.port.lance=0", "-s3.localSocket=s3.sock", "-s3.autoCreateBucket=false"],
  ];
  // One volume per bucket is enough; by default each would start with seven.
  const env = { TMPDIR: home.temp, WEED_MASTER_VOLUME_GROWTH_COPY_1: "1" };
  return startChild({ command: toolchain.weed, args, cwd, env }, log);
}

/** Makes the buckets, then puts, gets and deletes an object. */
export async function checkS3(endpoint: S3Endpoint): Promise<void> {
  const client = s3Client(endpoint);
  const key = `_lakelab-ready-${process.pid}`;
  for (const bucket of BUCKETS) {
    if (!(await client.bucketExists(bucket))) await client.makeBucket(bucket);
    await client.putObject(bucket, key, "ready");
    const stored = await text(await client.getObject(bucket, key));
    await client.removeObject(bucket, key);
    if (stored !== "ready") throw new Error("the object just put reads back changed");
  }
}
