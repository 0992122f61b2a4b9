import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../../src/base/package-root.js";
import { FULL_ONLY } from "../../support/tier.js";
import { type Ingest, openIngest, type Payload } from "./ingest.js";
import { FITTING, SCHEMA, UNFIT } from "./payloads.js";

let ingest: Ingest;
let streamed: Awaited<ReturnType<Ingest["stream"]>>;

const shown = (payload: Payload) => JSON.stringify(payload?.toString().slice(0, 70) ?? null);

beforeAll(async () => {
  ingest = await openIngest();
  await ingest.send([...FITTING, ...UNFIT].map(([payload]) => payload));
  streamed = await ingest.stream([`--schema=${SCHEMA}`]);
});
afterAll(() => ingest.close());

test("no payload stops the stream", () => {
  expect(streamed.failure).toBeUndefined();
  expect(streamed.figures).toEqual({ messages: FITTING.length + UNFIT.length });
});

for (const [offset, [payload, expression, text]] of FITTING.entries()) {
  test(`stores ${shown(payload)}`, async () => {
    expect(await ingest.rows(`select (${expression})::varchar from stored where "offset" = ${offset}`)).toEqual([
      [text],
    ]);
  });
}

for (const [index, [payload, reason, field = null]] of UNFIT.entries()) {
  test(`quarantines ${shown(payload)} untouched, as ${reason}`, async () => {
    const sql = `select reason, field, lower(hex(payload)) from quarantine where "offset" = ${FITTING.length + index}`;
    const bytes = payload === null ? null : Buffer.from(payload).toString("hex");
    expect(await ingest.rows(sql)).toEqual([[reason, field, bytes]]);
  });
}

describe("replay", () => {
  const repairs = [`--schema=${SCHEMA}`, "--unquote=amount", "--rename=Amount=amount"];
  const replayed = `select amount::varchar from stored where "offset" >= ${FITTING.length} order by "offset"`;

  test("moves only what a repair makes fit exactly", async () => {
    expect((await ingest.replay(repairs)).figures).toEqual({ replayed: 2 });
    expect(await ingest.rows(replayed)).toEqual([["1.00"], ["12.50"]]);
    expect(await ingest.rows("select count(*)::int from quarantine")).toEqual([[UNFIT.length - 2]]);
  });

  test("finishes a move that was cut off between its two commits, and doubles nothing", FULL_ONLY, async () => {
    await ingest.submit(packagePath("test/fixtures/jobs/restore_quarantine.py"), []);
    expect(await ingest.rows("select count(*)::int from quarantine")).toEqual([[UNFIT.length]]);
    await ingest.replay(repairs);
    expect(await ingest.rows(replayed)).toEqual([["1.00"], ["12.50"]]);
    expect(await ingest.rows("select count(*)::int from quarantine")).toEqual([[UNFIT.length - 2]]);
  });
});
