import { Counter, Gauge, Registry } from "prom-client";
import type { LabStatus } from "../lab/status.js";
import type { StreamFigures, TrafficMetrics } from "../traffic/metrics/model.js";

const STREAM_GAUGES: [figure: keyof StreamFigures, name: string, help: string][] = [
  ["lag", "lakelab_stream_lag_events", "The topic's end, less what its slowest stream has committed."],
  ["stored", "lakelab_rows_stored", "Rows in the Delta tables that the topic streams into."],
  ["quarantined", "lakelab_rows_quarantined", "Rows in the topic's quarantine tables."],
  ["batchSeconds", "lakelab_batch_duration_seconds", "How long the latest batch of the topic's slowest stream took."],
];

/** One scrape. A figure that is not known has no series, and neither has a service that is off. */
export function metricsOf({ services }: LabStatus, { topics }: TrafficMetrics): Registry {
  const registry = new Registry();
  const by = (label: string) => ({ labelNames: [label], registers: [registry] });

  const up = new Gauge({ name: "lakelab_service_up", help: "1 while the service is ready.", ...by("service") });
  for (const { name, state } of services) if (state !== "off") up.set({ service: name }, Number(state === "ready"));

  const help = "Messages that the topic has taken.";
  const produced = new Counter({ name: "lakelab_events_produced_total", help, ...by("topic") });
  for (const metrics of topics) produced.inc({ topic: metrics.topic }, metrics.produced);

  for (const [figure, name, help] of STREAM_GAUGES) {
    const gauge = new Gauge({ name, help, ...by("topic") });
    for (const { topic, [figure]: value } of topics) if (value !== null) gauge.set({ topic }, value);
  }
  return registry;
}
