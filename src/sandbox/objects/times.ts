// S3 gives a copy the time of its copying. Delta's time travel, a file stream's order and `modifiedBefore` all read that
// time, so the door puts the original's in its place.

import { XMLParser } from "fast-xml-parser";

export type OriginalTime = (key: string, etag?: string) => Date | undefined;

const parser = new XMLParser({ parseTagValue: false, trimValues: false, htmlEntities: true });

export function withOriginalTimes(listing: string, timeOf: OriginalTime): string {
  const isEncoded = listing.includes("<EncodingType>url</EncodingType>");
  return listing.replace(/<Contents>.*?<\/Contents>/gs, (entry) => {
    const { Key, ETag }: { Key: string; ETag?: string } = parser.parse(entry).Contents;
    const time = timeOf(isEncoded ? decodeURIComponent(Key.replaceAll("+", " ")) : Key, ETag);
    return time ? entry.replace(/(?<=<LastModified>)[^<]*/, time.toISOString()) : entry;
  });
}
