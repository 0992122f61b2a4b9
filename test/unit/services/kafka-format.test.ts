import fc from "fast-check";
import { expect, it } from "vitest";
import { kafkajs, kafkajsInternal } from "../../../src/services/kafka/client.js";
import { DECOMPRESS } from "../../../src/services/kafka/codecs.js";
import { partitioner } from "../../../src/services/kafka/partitioner.js";
import { recordBatch } from "../../../src/services/kafka/record-batch.js";

const partitionsUpTo = (count: number) =>
  Array.from({ length: count }, (_, partitionId) => ({
    ...{ partitionId, partitionErrorCode: 0, leader: 1, replicas: [1], isr: [1] },
  }));
const bytes = fc.uint8Array({ maxLength: 70, size: "max" }).map((array) => Buffer.from(array));
// The lengths at which a varint grows by a byte.
const long = fc.constantFrom(63, 64, 8191, 8192, 2 ** 20).map((length) => "x".repeat(length));

it("encodes a batch byte for byte as kafkajs does", async () => {
  const Record = kafkajsInternal<(record: object) => unknown>("protocol/recordBatch/record/v0");
  const { RecordBatch } = kafkajsInternal<{ RecordBatch(batch: object): Promise<{ buffer: Buffer }> }>(
    "protocol/recordBatch/v0",
  );
  const value = fc.oneof({ arbitrary: fc.string({ unit: "binary" }), weight: 20 }, bytes, fc.constant(null));
  const records = fc.array(fc.record({ key: fc.option(bytes), value }), { maxLength: 140, size: "max" });
  await fc.assert(
    fc.asyncProperty(records, long, async (some, last) => {
      const all = [...some, { key: null, value: last }];
      const time = 1_800_000_000_000;
      const theirs = await RecordBatch({
        records: all.map((record, offsetDelta) => Record({ ...record, offsetDelta })),
        ...{ firstTimestamp: time, maxTimestamp: time, lastOffsetDelta: some.length },
        ...{ producerEpoch: -1, firstSequence: -1 },
      });
      expect(recordBatch(all, time).equals(theirs.buffer)).toBe(true);
    }),
    { numRuns: 40 },
  );
});

it("gives a key the partition that Kafka's usual partitioner does", () => {
  const usual = kafkajs().Partitioners.DefaultPartitioner();
  fc.assert(
    fc.property(bytes, fc.integer({ min: 1, max: 97 }), (key, count) => {
      const partitionMetadata = partitionsUpTo(count);
      const expected = usual({ topic: "", partitionMetadata, message: { key, value: null } });
      expect(partitioner()(key, partitionMetadata)).toBe(expected);
    }),
    { numRuns: 1000 },
  );
});

it("spreads messages without a key evenly over the partitions that have a leader", () => {
  const choose = partitioner();
  const partitions = partitionsUpTo(3).map((each) => ({ ...each, leader: each.partitionId === 1 ? -1 : 1 }));
  expect(Array.from({ length: 4 }, () => choose(null, partitions)).sort()).toEqual([0, 0, 2, 2]);
});

it("reads an LZ4 frame that has a checksum after each block", () => {
  const frame = Buffer.from("04224d187040ad120000008f6c616b656c61622008008050656c616220f4d1196b00000000", "hex");
  expect(DECOMPRESS.lz4(frame).toString()).toBe("lakelab ".repeat(20));
});
