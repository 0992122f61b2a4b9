import { hasErrorCode } from "../../base/errors.js";
import { s3Client } from "../../lab/clients.js";
import type { S3Endpoint } from "../../lab/endpoints.js";

export type BucketEntry = { name: string; size: number; modified: Date } | { prefix: string };

/** Splits `s3a://bucket/some/key`. */
export function splitUri(uri: string): { bucket: string; key: string } {
  const [bucket = "", ...parts] = uri.replace(/^s3a?:\/\//, "").split("/");
  return { bucket, key: parts.join("/").replace(/\/+$/, "") };
}

/** Whether S3 answered that the object or its bucket is not there. */
export function isMissingInS3(error: unknown): boolean {
  return hasErrorCode(error, "NoSuchKey", "NotFound", "NoSuchBucket");
}

/** The objects and folders directly under a prefix. */
export async function listObjects(
  endpoint: S3Endpoint,
  bucket: string,
  prefix = "",
  { recursive = false, limit = Number.POSITIVE_INFINITY } = {},
): Promise<BucketEntry[]> {
  const entries: BucketEntry[] = [];
  for await (const item of s3Client(endpoint).listObjectsV2(bucket, prefix, recursive)) {
    entries.push(
      item.prefix ? { prefix: item.prefix } : { name: item.name, size: item.size, modified: item.lastModified },
    );
    if (entries.length >= limit) break;
  }
  return entries;
}

export async function ensureBucket(endpoint: S3Endpoint, bucket: string): Promise<void> {
  const client = s3Client(endpoint);
  if (await client.bucketExists(bucket)) return;
  await client.makeBucket(bucket, endpoint.region).catch(async (error: unknown) => {
    // Another run may have made it in between.
    if (!(await client.bucketExists(bucket))) throw error;
  });
}

/** Deletes everything inside a folder. */
export async function removePrefix(endpoint: S3Endpoint, uri: string): Promise<void> {
  const { bucket, key } = splitUri(uri);
  const client = s3Client(endpoint);
  if (!(await client.bucketExists(bucket))) return;
  const entries = await listObjects(endpoint, bucket, `${key}/`, { recursive: true });
  const names = entries.flatMap((entry) => ("name" in entry ? [entry.name] : []));
  if (names.length > 0) await client.removeObjects(bucket, names);
  await removeFolders(endpoint, bucket, `${key}/`);
}

/** SeaweedFS goes on listing emptied folders for a while, and Spark takes them for a table or a stream's state. */
export async function removeFolders(endpoint: S3Endpoint, bucket: string, folder: string): Promise<void> {
  const entries = await listObjects(endpoint, bucket, folder);
  await Promise.all(entries.map((entry) => "prefix" in entry && removeFolders(endpoint, bucket, entry.prefix)));
  await s3Client(endpoint).removeObject(bucket, folder);
}
