import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { waitFor } from "../../../src/base/wait.js";
import { s3Client } from "../../../src/lab/clients.js";
import { kafkaClient } from "../../../src/services/kafka/client.js";
import { listObjects, removePrefix, splitUri } from "../../../src/services/s3/buckets.js";
import { FULL_ONLY } from "../../support/tier.js";
import { type Ingest, openIngest } from "./ingest.js";

// The tests follow a topic and its checkpoints through their life, in order.
const SCHEMA = "--schema=n int not null";
let ingest: Ingest;
let sent = 0;

beforeAll(async () => {
  ingest = await openIngest();
});
afterAll(() => ingest.close());

test("an empty topic leaves two empty tables", async () => {
  expect(await ingest.stream([SCHEMA])).toMatchObject({ mode: "warm", figures: { messages: 0 } });
  expect(await ingest.rows("select n from stored union all select 0 from quarantine")).toEqual([]);
});

test("a stream that is stopped under traffic, then loses its last commit marks, writes each message once", async () => {
  const stop = new AbortController();
  const running = ingest.stream([SCHEMA, "--continuous", "--interval=100 milliseconds"], stop.signal);
  const hasBatches = async () => {
    await send(2);
    return (await commitMarks("stored")).length > 2 && (await commitMarks("quarantine")).length > 2;
  };
  await waitFor(hasBatches, { timeoutMs: 200_000, intervalMs: 200, what: "two batches" }).finally(() => stop.abort());
  expect((await running).end).toBe("cancelled");

  // This is what a kill between Delta's commit and Spark's leaves: the restart runs that batch again.
  for (const table of ["stored", "quarantine"]) await forgetUnfinishedMark(table);
  await send(10);
  expect((await ingest.stream([SCHEMA])).failure).toBeUndefined();
  await expectEachMessageOnce();
});

test("messages that only one stream had passed are judged once, though the schema changes", FULL_ONLY, async () => {
  const own = await openIngest();
  onTestFinished(() => own.close());
  await own.send(['{"n":0}', '{"n":1,"m":1}', '{"m":2}', '{"n":3}']);
  expect((await own.stream([SCHEMA])).failure).toBeUndefined();
  // As if the stream into quarantine had never begun.
  await removePrefix(own.lab.endpoints.s3, `${own.folder}/quarantine`);
  await own.send(['{"n":4}']);
  expect((await own.stream(["--schema=n int, m int not null", "--merge-schema"])).failure).toBeUndefined();
  const places = `select "offset"::int, 'stored' from stored union all select "offset"::int, 'held' from quarantine order by 1`;
  expect((await own.rows(places)).join(" ")).toBe("0,stored 1,stored 2,stored 3,stored 4,held");

  await own.send(['{"n":"5","m":5}', '{"n":"6","m":6,"note":"the only copy"}']);
  await own.stream(["--schema=n int, m int not null"]);
  expect((await own.replay(["--schema=n bigint, m int"])).failure?.message).toContain("n is bigint in the schema");
  expect((await own.replay(["--schema=n int, m int not null", "--unquote=n"])).figures).toEqual({ replayed: 1 });
  await own.replay(["--schema=n int, m int not null", "--add=note string", "--unquote=n"]);
  expect(await own.rows("select n, note from stored where n > 4 order by n")).toEqual([
    [5, null],
    [6, "the only copy"],
  ]);
});

test("a restart with another type for a column is refused, not cast", async () => {
  await send(2);
  const { failure } = await ingest.stream(["--schema=n string not null", "--merge-schema"]);
  expect(failure?.message).toContain("n is string in the schema, but int in");
  expect(
    await ingest.rows(`select 1 from (select "offset" from stored union all select "offset" from quarantine)
    where "offset" >= ${sent - 2}`),
  ).toEqual([]);
});

test("a deleted topic is named as the cause", async () => {
  await ingest.topics.remove([ingest.topic]);
  await expectFailure("does not exist");
});

test("a topic that was deleted and made again is named as the cause", async () => {
  await ingest.topics.create([{ topic: ingest.topic }]);
  await send(2);
  await expectFailure("deleted and made again");
});

test("a trimmed topic is named as the cause", async () => {
  await ingest.close();
  ingest = await openIngest();
  await send(2);
  await ingest.stream([SCHEMA]);
  await send(4);
  const admin = kafkaClient(ingest.lab.endpoints.kafka).admin();
  await admin.connect();
  // kafkajs trims only a topic whose metadata it has loaded.
  await admin.fetchTopicOffsets(ingest.topic);
  await admin.deleteTopicRecords({ topic: ingest.topic, partitions: [{ partition: 0, offset: "5" }] });
  await admin.disconnect();
  await expectFailure("was trimmed");
});

/** Every other message is unfit. */
async function send(count: number) {
  const numbers = Array.from({ length: count }, () => sent++);
  await ingest.send(numbers.map((n) => (n % 2 === 0 ? `{"n":${n}}` : `unfit ${n}`)));
}

async function expectEachMessageOnce() {
  const rows = await ingest.rows(`select "offset"::int, n::varchar from stored
    union all select "offset"::int, decode(payload) from quarantine order by 1`);
  expect(rows).toEqual(Array.from({ length: sent }, (_, n) => [n, n % 2 === 0 ? `${n}` : `unfit ${n}`]));
}

async function expectFailure(cause: string) {
  const { failure } = await ingest.stream([SCHEMA]);
  expect(failure?.message).toContain(`The topic ${ingest.topic} `);
  expect(failure?.message).toContain(cause);
}

async function commitMarks(table: string, log = "commits"): Promise<string[]> {
  const { bucket, key } = splitUri(`${ingest.folder}/${table}/_checkpoint/${log}`);
  const entries = await listObjects(ingest.lab.endpoints.s3, bucket, `${key}/`);
  return entries.flatMap((entry) => ("name" in entry && /\/\d+$/.test(entry.name) ? [entry.name] : []));
}

/** Leaves the newest planned batch without its mark. */
async function forgetUnfinishedMark(table: string) {
  const newest = (await commitMarks(table, "offsets")).length - 1;
  const { bucket, key } = splitUri(`${ingest.folder}/${table}/_checkpoint/commits/${newest}`);
  await s3Client(ingest.lab.endpoints.s3).removeObject(bucket, key);
}
