import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { connect } from "node:net";
import type { Cluster, Kafka, KafkaConfig, SASLOptions } from "kafkajs";
import type { KafkaEndpoint } from "../../lab/endpoints.js";
import { LOOPBACK } from "../../lab/settings/settings.js";
import { DECOMPRESS } from "./codecs.js";

export const CLIENT_ID = "lakelab";

const require = createRequire(import.meta.url);
let loaded: typeof import("kafkajs") | undefined;

/** The library, loaded when first asked for. It is no longer maintained, so nothing outside this folder knows it. */
export function kafkajs(): typeof import("kafkajs") {
  if (loaded) return loaded;
  const library: typeof import("kafkajs") = require("kafkajs");
  const { Snappy, LZ4, ZSTD } = library.CompressionTypes;
  for (const [type, name] of [
    [Snappy, "snappy"],
    [LZ4, "lz4"],
    [ZSTD, "zstd"],
  ] as const) {
    library.CompressionCodecs[type] = () => ({ decompress: async (packed: Buffer) => DECOMPRESS[name](packed) });
  }
  stopIdleTimer(kafkajsInternal<{ prototype: RequestQueue }>("network/requestQueue").prototype);
  loaded = library;
  return library;
}

export function kafkajsInternal<T>(path: string): T {
  return require(`kafkajs/src/${path}`);
}

/** The connections under kafkajs's producer and consumer, for requests that those would not make. */
export function clusterOf(kafka: Kafka): Cluster {
  const maker = Object.getOwnPropertySymbols(kafka).find(({ description }) => description?.endsWith("createCluster"));
  return Reflect.get(kafka, maker ?? "")({ allowAutoTopicCreation: false, metadataMaxAge: 300_000 });
}

export function kafkaClient({ brokers, via, tls, sasl }: KafkaEndpoint, config: Partial<KafkaConfig> = {}): Kafka {
  const { Kafka, logLevel } = kafkajs();
  return new Kafka({
    clientId: CLIENT_ID,
    brokers,
    ssl: tls && (tls.ca ? { ca: readFileSync(tls.ca, "utf8") } : true),
    sasl: sasl as SASLOptions | undefined,
    ...(via && {
      socketFactory: ({ onConnect }) => connect(Number(new URL(`tcp://${via}`).port), LOOPBACK, onConnect),
    }),
    connectionTimeout: 10_000,
    logLevel: logLevel.NOTHING,
    ...config,
  });
}

interface RequestQueue {
  pending: unknown[];
  throttledUntil: number;
  scheduleCheckPendingRequests(): void;
}

/** With nothing to do, the queue sets a timer with a negative delay, over and over. Node 24 warns of that. */
function stopIdleTimer(queue: RequestQueue): void {
  const schedule = queue.scheduleCheckPendingRequests;
  queue.scheduleCheckPendingRequests = function (this: RequestQueue) {
    if (this.pending.length > 0 || this.throttledUntil > Date.now() + 1) schedule.call(this);
  };
}
