/** What `GET /api/v1/flow` answers. */
export interface TrafficMetrics {
  topics: TopicMetrics[];
  /** A sentence per service that did not answer. Its figures are then the last that were known. */
  problems: string[];
}

export interface TopicMetrics extends StreamFigures {
  /** Kafka's name for it. */
  topic: string;
  /** The logical name. */
  name: string;
  /** Null for a plain topic. */
  run: string | null;
  /** The sum of its end offsets. */
  produced: number;
  /** Since the reading before this one. */
  perSecond: number | null;
  /** Oldest first. */
  history: MetricsSample[];
}

/** Each is null where no stream tells it. */
export interface StreamFigures {
  /** The topic's end, less what the slowest of its streams has committed. */
  lag: number | null;
  stored: number | null;
  quarantined: number | null;
  /** How long the latest batch took, in the slowest stream. */
  batchSeconds: number | null;
}

export interface MetricsSample {
  /** Milliseconds since 1970. */
  at: number;
  perSecond: number | null;
  lag: number | null;
}
