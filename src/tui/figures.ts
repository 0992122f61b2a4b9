import type { Flow, TopicFlow } from "../lake/flow/model.js";
import { figure, inSeconds } from "../scenario/report/wording.js";
import { labRequest } from "../stack/control.js";
import type { RunningLab } from "../stack/running-lab.js";

export function fetchFlow(lab: RunningLab): Promise<Flow> {
  return labRequest(lab, "GET", "/api/v1/flow", undefined, AbortSignal.timeout(10_000));
}

/** A topic's figures as text. One that is not known is a dash. */
export function showFigures({ produced, perSecond, lag, stored, quarantined, batchSeconds }: TopicFlow) {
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
