import { release } from "node:os";
import { LabError } from "../base/errors.js";

const OLDEST_GLIBC_MINOR = 28;
/** The kernel of macOS 13. */
const OLDEST_DARWIN = 22;

export function assertSupportedPlatform(
  platform: string = process.platform,
  arch: string = process.arch,
  glibc: () => string | undefined = glibcVersion,
): void {
  const refuse = (message: string, hint?: string): never => {
    throw new LabError("unsupported-platform", message, { hint });
  };
  if (platform === "win32") {
    refuse(
      "Lakelab does not run on Windows itself.",
      "Use WSL: run `wsl --install`, then install Node and Python there and start Lakelab from its shell.",
    );
  }
  if (!["linux", "darwin"].includes(platform) || !["x64", "arm64"].includes(arch)) {
    refuse(`Lakelab runs on Linux and macOS, x64 and arm64, not ${platform} ${arch}.`);
  }
  if (platform !== "linux") return;
  const version = glibc();
  const hint = "Use Debian 10, Ubuntu 20.04, RHEL 8 or later, in a container if need be.";
  if (!version)
    refuse("Lakelab does not run on Alpine or another Linux with musl: its Java and DuckDB need glibc.", hint);
  if (Number(version?.split(".")[1]) < OLDEST_GLIBC_MINOR) {
    refuse(`Lakelab needs glibc 2.${OLDEST_GLIBC_MINOR} or later, and this Linux has ${version}.`, hint);
  }
}

/** The name of this machine, if it is one that SeaweedFS has no build for. */
export function machineWithoutSeaweedFs(
  platform: string = process.platform,
  arch: string = process.arch,
  kernel = release(),
): string | undefined {
  if (platform !== "darwin") return undefined;
  if (arch === "x64") return "an Intel Mac, or an Intel build of Node";
  return Number.parseInt(kernel, 10) < OLDEST_DARWIN ? "macOS 12 or earlier" : undefined;
}

export function assertSeaweedFsRuns(machine = machineWithoutSeaweedFs()): void {
  if (!machine) return;
  throw new LabError("unsupported-platform", `SeaweedFS, the lab's S3 server, has no build for ${machine}.`, {
    hint: "Use MinIO (s3.server: minio in lab.yaml), a server of your own (s3.url), or --runtime docker.",
  });
}

function glibcVersion(): string | undefined {
  // Otherwise the report looks up the name of every open socket's peer.
  const report = Object.assign(process.report, { excludeNetwork: true }).getReport();
  return (report as { header: { glibcVersionRuntime?: string } }).header.glibcVersionRuntime;
}
