import { text } from "node:stream/consumers";
import { s3Client } from "../lab/clients.js";
import type { S3Endpoint } from "../lab/endpoints.js";
import { isMissingInS3, listObjects, splitUri } from "../services/s3/buckets.js";

/** Small files under one path. What is not there is undefined, or an empty list. */
export interface Folder {
  read(path: string): Promise<string | undefined>;
  /** Changes when the file is replaced. */
  stamp(path: string): Promise<string | undefined>;
  /** The names of the files and folders directly inside. */
  list(path: string): Promise<string[]>;
}

export function s3Folder(endpoint: S3Endpoint, uri: string): Folder {
  const { bucket, key } = splitUri(uri);
  const client = s3Client(endpoint);
  return {
    read: (path) => client.getObject(bucket, `${key}/${path}`).then(text, ifMissing),
    stamp: (path) => client.statObject(bucket, `${key}/${path}`).then(({ etag }) => etag, ifMissing),
    async list(path) {
      const prefix = path ? `${key}/${path}/` : `${key}/`;
      const entries = (await listObjects(endpoint, bucket, prefix).catch(ifMissing)) ?? [];
      const keys = entries.map((entry) => ("name" in entry ? entry.name : entry.prefix));
      return keys.map((whole) => whole.slice(prefix.length).replace(/\/$/, "")).filter(Boolean);
    },
  };
}

function ifMissing(error: unknown): undefined {
  if (!isMissingInS3(error)) throw error;
}
