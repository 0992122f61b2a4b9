// MinIO's client reads each value of a listing as a number if it can. An object named 007 is then 7, one named 0 has no
// name, and a listing breaks where a page ends with one. So the lab reads listings itself.

import type { IncomingMessage } from "node:http";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import type { BucketItem, Client } from "minio";

interface ObjectListing {
  Contents?: { Key: string; Size: string; ETag?: string; LastModified: string }[];
  CommonPrefixes?: { Prefix: string }[];
  IsTruncated?: string;
  NextContinuationToken?: string;
}

interface BucketListing {
  Buckets?: { Bucket?: { Name: string; CreationDate: string }[] };
}

const require = createRequire(import.meta.url);
const LISTS = ["Contents", "CommonPrefixes", "Bucket"];

/** Makes every listing of this client give names as they are. */
export function withExactNames(client: Client, region: string): Client {
  client.listBuckets = async () => {
    const response = await client.makeRequestAsync({ method: "GET" }, "", [200], region);
    const { Buckets } = await parsed<BucketListing>(response, "ListAllMyBucketsResult");
    return (Buckets?.Bucket ?? []).map(({ Name, CreationDate }) => ({
      name: Name,
      creationDate: new Date(CreationDate),
    }));
  };
  client.listObjectsV2Query = async (bucketName, prefix, token, delimiter, most, startAfter) => {
    const query = queryOf({
      ...(token && { "continuation-token": token }),
      delimiter,
      "encoding-type": "url",
      "list-type": "2",
      "max-keys": String(most),
      prefix,
      ...(startAfter && { "start-after": startAfter }),
    });
    const response = await client.makeRequestAsync({ method: "GET", bucketName, query });
    const listing = await parsed<ObjectListing>(response, "ListBucketResult");
    return {
      objects: itemsOf(listing),
      isTruncated: listing.IsTruncated?.trim() === "true",
      nextContinuationToken: listing.NextContinuationToken ?? "",
    };
  };
  return client;
}

function itemsOf({ Contents = [], CommonPrefixes = [] }: ObjectListing): BucketItem[] {
  const decoded = (name: string) => decodeURIComponent(name.replaceAll("+", " "));
  return [
    ...Contents.map(({ Key, Size, ETag = "", LastModified }) => ({
      name: decoded(Key),
      size: Number(Size),
      etag: ETag.replace(/^"|"$/g, ""),
      lastModified: new Date(LastModified),
    })),
    ...CommonPrefixes.map(({ Prefix }) => ({ prefix: decoded(Prefix), size: 0 as const })),
  ];
}

/** A request's signature needs every character escaped but letters, digits and `-._~`. */
function queryOf(fields: Record<string, string>): string {
  const escaped = (value: string) =>
    encodeURIComponent(value).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  return Object.entries(fields)
    .map(([key, value]) => `${key}=${escaped(value)}`)
    .join("&");
}

async function parsed<Listing>(response: IncomingMessage, root: string): Promise<Listing> {
  const { XMLParser }: typeof import("fast-xml-parser") = require("fast-xml-parser");
  const options = { parseTagValue: false, trimValues: false, htmlEntities: true };
  const parser = new XMLParser({ ...options, isArray: (tag) => LISTS.includes(tag) });
  const listing: Listing | undefined = parser.parse(await text(response))[root];
  if (listing === undefined) throw new Error(`S3 answered a listing without a ${root}.`);
  return listing;
}
