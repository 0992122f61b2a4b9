import { createHash } from "node:crypto";
import { createReadStream, existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { copyFile, mkdir, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { UsageError } from "../base/errors.js";
import { s3Client } from "../lab/clients.js";
import { fromDatabricksFolder, storedAt } from "../lab/cloud-places.js";
import type { RunningLab } from "../lab/running-lab.js";
import { isUnder } from "../lab/sandbox-paths.js";
import { kindOfPlace } from "../lab/settings/tables.js";
import type { ProjectTable } from "../project/tables.js";
import { ensureBucket, isMissingInS3, splitUri } from "../services/s3/buckets.js";

/** By path below a place, what tells a file from a later one of that name. The place's own file has the empty path. */
export type Files = Record<string, string>;

/** An `s3a://` or absolute path, or undefined for a name in the catalog. */
export function pathOf({ name, folder }: ProjectTable): string | undefined {
  const kind = kindOfPlace(name);
  if (kind === "table") return undefined;
  return kind === "local"
    ? resolve(folder, name)
    : storedAt(fromDatabricksFolder(name)).replace(/^s3:/, "s3a:").replace(/\/$/, "");
}

const isInS3 = (path: string): boolean => path.startsWith("s3a:");

export async function filesIn(lab: RunningLab, path: string): Promise<Files> {
  const files: Files = {};
  if (!isInS3(path)) {
    if (!existsSync(path)) return files;
    const names = statSync(path).isDirectory() ? readdirSync(path, { recursive: true, encoding: "utf8" }) : [""];
    for (const name of names) {
      const stats = statSync(join(path, name), { throwIfNoEntry: false });
      // Git cannot keep an empty folder without such a file.
      if (stats?.isFile() && name !== ".gitkeep") files[name] = await digestOfFile(join(path, name));
    }
    return files;
  }
  const { bucket, key } = splitUri(path);
  try {
    for await (const { name, etag } of s3Client(lab.endpoints.s3).listObjectsV2(bucket, key, true)) {
      const isInside = name && !name.endsWith("/") && (key === "" || isUnder(name, key));
      if (isInside) files[name.slice(key.length).replace(/^\//, "")] = etag;
    }
  } catch (error) {
    if (!isMissingInS3(error)) throw error;
  }
  return files;
}

export async function digestOfFile(file: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest("hex");
}

/** Deletes these files of the place, and makes its bucket or the folder above it. */
export async function makeRoom(lab: RunningLab, path: string, files: Files): Promise<void> {
  if (isInS3(path)) {
    const { bucket, key } = splitUri(path);
    await ensureBucket(lab.endpoints.s3, bucket);
    const names = Object.keys(files).map((name) => [key, name].filter(Boolean).join("/"));
    if (names.length > 0) await s3Client(lab.endpoints.s3).removeObjects(bucket, names);
    return;
  }
  for (const name of ["", ...Object.keys(files)]) checkInsideSandbox(lab, join(path, name));
  for (const name of Object.keys(files)) await rm(join(path, name));
  await mkdir(dirname(path), { recursive: true });
}

export async function putFile(lab: RunningLab, file: string, path: string): Promise<void> {
  if (isInS3(path)) {
    const { bucket, key } = splitUri(path);
    await s3Client(lab.endpoints.s3).fPutObject(bucket, key, file);
  } else {
    await mkdir(dirname(path), { recursive: true });
    await copyFile(file, path);
  }
}

/** This process is not behind the sandbox's wall, and a link may lead to the user's own files. */
function checkInsideSandbox({ settings: { sandbox } }: RunningLab, path: string): void {
  if (!sandbox) return;
  let existing = path;
  while (!existsSync(existing)) existing = dirname(existing);
  if (isUnder(realpathSync(existing), sandbox.mirror)) return;
  throw new UsageError("load-failed", `${path} cannot be loaded, since it links to a place outside the sandbox.`);
}
