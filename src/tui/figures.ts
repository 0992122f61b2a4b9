import { labRequest } from "../lab/control.js";
import type { RunningLab } from "../lab/running-lab.js";
import { figure, inSeconds } from "../scenario/report/wording.js";
import type { TopicMetrics, TrafficMetrics } from "../traffic/metrics/model.js";

export function fetchMetrics(lab: RunningLab): Promise<TrafficMetrics> {
  return labRequest(lab, "GET", "/api/v1/flow", undefined, AbortSignal.timeout(10_000));
}

/** A topic's figures as text. One that is not known is a dash. */
export function showFigures({ produced, perSecond, lag, stored, quarantined, batchSeconds }: TopicMetrics) {
  const whole = (value: number | null): string => (value === null ? "–" : figure(Math.round(value)));
  return {
    produced: whole(produced),
    perSecond: whole(perSecond),
    lag: whole(lag),
    stored: whole(stored),
    quarantined: whole(quarantined),
    batch: batchSeconds === null ? "–" : inSeconds(batchSeconds),
  };
}
