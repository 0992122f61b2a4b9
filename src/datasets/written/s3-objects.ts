import { posix } from "node:path";
import { s3Client } from "../../lab/clients.js";
import type { S3Endpoint } from "../../lab/endpoints.js";
import { isMissingInS3, removeFolders, splitUri } from "../../services/s3/buckets.js";
import type { Piece } from "./piece.js";

export async function s3Pieces(endpoint: S3Endpoint, location: string): Promise<Piece[]> {
  const { bucket, key } = splitUri(location);
  const pieces: Piece[] = [];
  try {
    for await (const { name, size, etag, lastModified } of s3Client(endpoint).listObjectsV2(bucket, `${key}/`, true)) {
      const path: string = name.slice(key.length + 1);
      pieces.push({
        address: `s3a://${bucket}/${name}`,
        stamp: `${size} ${etag} ${Number(lastModified)}`,
        label: path,
        isData: size > 0 && !posix.basename(path).startsWith("."),
        partOf: path.includes("/") ? path.split("/")[0] : undefined,
      });
    }
  } catch (error) {
    if (!isMissingInS3(error)) throw error;
  }
  return pieces;
}

/** Also removes the folders that this leaves empty. */
export async function removeS3Pieces(endpoint: S3Endpoint, location: string, pieces: Piece[]): Promise<void> {
  const { bucket, key } = splitUri(location);
  // Some servers take the deletion of a folder's marker for that of all in the folder.
  const files = pieces.map(({ label }) => `${key}/${label}`).filter((name) => !name.endsWith("/"));
  if (files.length > 0) await s3Client(endpoint).removeObjects(bucket, files);

  const removed = new Set(pieces.map(({ address }) => address));
  const left = await s3Pieces(endpoint, location);
  const isOwnMarker = ({ address }: Piece): boolean => address.endsWith("/") && removed.has(address);
  const inUse = new Set(left.filter((piece) => !isOwnMarker(piece)).flatMap(({ label }) => foldersAbove(label)));
  const emptied = new Set(pieces.flatMap(({ label }) => foldersAbove(label).find((each) => !inUse.has(each)) ?? []));
  await Promise.all([...emptied].map((folder) => removeFolders(endpoint, bucket, `${key}/${folder}`)));
}

/** For `a/b/c`, the place itself, `a/` and `a/b/`. */
function foldersAbove(path: string): string[] {
  return ["", ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1))];
}
