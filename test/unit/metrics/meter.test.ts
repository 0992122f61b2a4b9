import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { ServiceStatus } from "../../../src/lab/status.js";
import { metricsOf } from "../../../src/server/metrics.js";
import { TrafficMeter } from "../../../src/traffic/metrics/meter.js";

beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }));
afterEach(() => void vi.useRealTimers());

function measuredTopic() {
  const topic = { end: 100 };
  const offsets = vi.fn(async () => [{ partition: 0, start: 0, end: topic.end }]);
  const streams = vi.fn(async () => [{ query: "q", offsets: new Map([["orders", { 0: 100 }]]) }]);
  const meter = new TrafficMeter({
    datasets: async () => ["orders", "deleted"].map((name) => ({ name, kind: "topic", location: name, run: null })),
    topics: { list: async () => ["orders"], offsets },
    streams,
  });
  const after = (ms: number, events: number) => {
    vi.advanceTimersByTime(ms);
    topic.end += events;
    return meter.read();
  };
  return { offsets, streams, after };
}

test("the rate is between two readings, unless they are far apart or the topic has shrunk", async () => {
  const { after } = measuredTopic();
  expect((await after(0, 0)).topics).toMatchObject([{ topic: "orders", produced: 100, perSecond: null, lag: 0 }]);
  expect((await after(2000, 50)).topics).toMatchObject([{ perSecond: 25, lag: 50, history: [{}, { perSecond: 25 }] }]);
  expect((await after(1000, -140)).topics).toMatchObject([{ perSecond: null, lag: 0 }]);
  expect((await after(600_000, 50)).topics).toMatchObject([{ perSecond: null, history: [{}] }]);
});

test("callers share a reading, and the history is bounded", async () => {
  const { after, offsets } = measuredTopic();
  await Promise.all([after(0, 0), after(0, 0)]);
  await after(100, 0);
  expect(offsets).toHaveBeenCalledTimes(1);
  for (let reading = 0; reading < 200; reading++) await after(1000, 1);
  expect((await after(1000, 1)).topics[0]!.history).toHaveLength(120);
});

test("lag goes on rising while S3 hangs, which is asked only once", async () => {
  const { after, streams } = measuredTopic();
  await after(0, 0);
  streams.mockImplementation(() => new Promise(() => {}));
  await after(1000, 10);
  expect(await after(1000, 10)).toMatchObject({ topics: [{ lag: 20 }], problems: ["S3 has not answered yet."] });
  expect(streams).toHaveBeenCalledTimes(2);
});

test("while Kafka is down there is no rate, and the cause is given", async () => {
  const { after, offsets } = measuredTopic();
  await after(0, 0);
  offsets.mockRejectedValue(new Error("refused"));
  expect(await after(1000, 0)).toMatchObject({ topics: [{ perSecond: null }], problems: ["Kafka failed: refused"] });
});

test("metrics leave out what is not known, and services that are off", async () => {
  const states = { kafka: "ready", s3: "paused", spline: "off" };
  const services = Object.entries(states).map(([name, state]) => ({ name, state }) as ServiceStatus);
  const text = await metricsOf({ services }, await measuredTopic().after(0, 7)).metrics();
  expect(text.split("\n").filter((line) => line.startsWith("lakelab"))).toEqual([
    'lakelab_service_up{service="kafka"} 1',
    'lakelab_service_up{service="s3"} 0',
    'lakelab_events_produced_total{topic="orders"} 107',
    'lakelab_stream_lag_events{topic="orders"} 7',
  ]);
});
