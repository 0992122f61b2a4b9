import { useState } from "react";
import { messageOf } from "../../base/errors.js";
import { figure } from "../../scenario/report/wording.js";
import type { BucketEntry } from "../../services/s3/buckets.js";
import { type Place, withQuery } from "../data/place.js";
import { request } from "../data/request.js";
import { useResource } from "../data/resource.js";
import { Link } from "../parts/link.js";
import { Loaded, Problem } from "../parts/loaded.js";
import { Table } from "../parts/table.js";
import { Time } from "../parts/time.js";

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

interface Listing {
  entries: BucketEntry[];
  truncated: boolean;
  exists: boolean;
}

/** `name` is `bucket/folder/`, with or without its last slash. */
export function BucketsView({ name = "" }: Place) {
  const folders = name.replace(/[^/]$/, "$&/").match(/[^/]*\//g) ?? [];
  const [bucket, ...path] = folders;
  const trail = folders.map((label, index) => ({ label, whole: folders.slice(0, index + 1).join("") }));
  return (
    <>
      <h1 className="trail">
        <Link to={{ view: "buckets" }}>Buckets</Link>
        {trail.map(({ label, whole }) => (
          <Link key={whole} to={{ view: "buckets", name: whole }}>
            {label.replace(/\/$/, "")}
          </Link>
        ))}
      </h1>
      {bucket ? <Folder bucket={bucket.replace(/\/$/, "")} prefix={path.join("")} /> : <Buckets />}
    </>
  );
}

function Buckets() {
  return (
    <Loaded resource={useResource<string[]>("/api/v1/buckets", { needsToken: true })}>
      {(buckets) => (
        <Table
          rows={buckets}
          cells={(bucket) => [
            <Link key="name" to={{ view: "buckets", name: `${bucket}/` }}>
              {bucket}
            </Link>,
          ]}
        />
      )}
    </Loaded>
  );
}

function Folder({ bucket, prefix }: { bucket: string; prefix: string }) {
  const [error, setError] = useState<string>();
  const path = withQuery("/api/v1/objects", { bucket, prefix });
  const listing = useResource<Listing>(path, { needsToken: true });
  const cells = (entry: BucketEntry) =>
    "prefix" in entry
      ? [
          <Link key="name" to={{ view: "buckets", name: `${bucket}/${entry.prefix}` }}>
            {entry.prefix.slice(prefix.length)}
          </Link>,
          ...["", "", ""],
        ]
      : [
          entry.name.slice(prefix.length),
          inBytes(entry.size),
          <Time key="time" at={entry.modified} />,
          <button
            key="download"
            type="button"
            aria-label={`Download ${entry.name.slice(prefix.length)}`}
            onClick={() => download(bucket, entry.name).catch((cause: unknown) => setError(messageOf(cause)))}
          >
            Download
          </button>,
        ];
  if (listing.data?.exists === false) return <Problem text={`There is no folder s3://${bucket}/${prefix}.`} />;
  return (
    <Loaded resource={listing}>
      {({ entries, truncated }) => (
        <>
          {error && <Problem text={error} />}
          {truncated && <p className="note">Only the first {figure(entries.length)} entries are listed.</p>}
          <Table
            head={["Name", "Size", "Changed", ""]}
            rows={entries
              .filter((entry) => !("name" in entry && entry.name.endsWith("/")))
              .sort((a, b) => Number("name" in a) - Number("name" in b))}
            empty="This folder is empty."
            cells={cells}
          />
        </>
      )}
    </Loaded>
  );
}

async function download(bucket: string, key: string): Promise<void> {
  const { url } = JSON.parse(await request(withQuery("/api/v1/downloads", { bucket, key }), { method: "POST" }));
  Object.assign(document.createElement("a"), { href: url, download: "" }).click();
}

function inBytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(size || 1) / 10), UNITS.length - 1);
  return `${(size / 1024 ** power).toFixed(power > 0 ? 1 : 0)}\u00a0${UNITS[power]}`;
}
