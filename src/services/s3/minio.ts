import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { claimPreferredPort } from "../../lab/ports.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Settings } from "../../lab/settings/settings.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import type { LaunchContext, ServiceHandle } from "../service.js";
import { startChild } from "../supervision/child.js";
import { findMinio } from "./server-choice.js";

const CONSOLE_PORT = 9002;

export function claimConsolePort(settings: Settings): Promise<number> {
  return claimPreferredPort(CONSOLE_PORT, { ...settings, bind: LOOPBACK });
}

/** A restart keeps the console's port, which this process has claimed already. */
let consolePort: number | undefined;

export async function launchMinio(
  { home, settings, endpoints }: RunningLab,
  { log }: LaunchContext,
): Promise<ServiceHandle> {
  const cwd = join(home.services, "minio");
  await mkdir(join(cwd, "data"), { recursive: true });
  const { url, accessKey, secretKey, region } = endpoints.s3;
  consolePort ??= await claimConsolePort(settings);
  const args = [
    ...["server", "data", "--address", `${settings.bind}:${new URL(url).port}`],
    ...["--console-address", `${LOOPBACK}:${consolePort}`, "--certs-dir", "certs"],
  ];
  const env = {
    HOME: cwd,
    MINIO_ROOT_USER: accessKey,
    MINIO_ROOT_PASSWORD: secretKey,
    MINIO_SITE_REGION: region,
    MINIO_UPDATE: "off",
    MINIO_CALLHOME_ENABLE: "off",
    // Otherwise it refuses a folder on the disk that holds the system.
    MINIO_CI_CD: "on",
  };
  const child = startChild({ command: await findMinio(settings), args, cwd, env }, log);
  return { ...child, detail: `MinIO, with its console at http://${LOOPBACK}:${consolePort}` };
}
