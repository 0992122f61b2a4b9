import { existsSync } from "node:fs";
import { stat } from "node:fs/promises";
import { delimiter, join, resolve } from "node:path";
import { UsageError } from "../../base/errors.js";
import { homeLayout } from "../../lab/home.js";
import type { Settings } from "../../lab/settings/settings.js";

const FOLDERS = { seaweedfs: "s3", minio: "minio" };

/** Refuses a native server that cannot run, or that would hide the data which the other one wrote. */
export async function reviewServer(settings: Settings): Promise<void> {
  const { server = "seaweedfs" } = settings.s3;
  if (server === "minio") {
    requireMinioLogin(settings);
    await findMinio(settings);
  }
  const other = server === "minio" ? "seaweedfs" : "minio";
  if (!existsSync(join(homeLayout(settings.home).services, FOLDERS[other], "data"))) return;
  throw new UsageError(
    "other-s3-server",
    `The buckets in ${settings.home} belong to ${other}, which ${server} cannot read.`,
    {
      hint: `Set s3.server (LAB_S3_SERVER) to ${other}, use another LAB_HOME, or start afresh with \`lab down --wipe\`.`,
    },
  );
}

/** With a shorter one MinIO ends at once. */
export function requireMinioLogin({ s3 }: Settings): void {
  if (s3.accessKey.length >= 3 && s3.secretKey.length >= 8) return;
  throw new UsageError("bad-setting", "MinIO needs 3 characters or more in s3.accessKey, and 8 in s3.secretKey.");
}

export async function findMinio({ s3: { program } }: Settings): Promise<string> {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => resolve(folder, program ?? "minio"));
  for (const file of program?.includes("/") ? [program] : onPath) {
    const found = await stat(file).catch(() => undefined);
    if (found?.isFile() && found.mode & 0o111) return file;
  }
  throw new UsageError(
    "no-minio",
    program ? `s3.program is ${program}, which is not an executable file.` : "There is no minio program on PATH.",
    {
      hint: "Install it with `micromamba install -c conda-forge minio-server`, or set s3.program (LAB_S3_PROGRAM) to its path.",
    },
  );
}
