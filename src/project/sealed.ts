import type { RunningLab } from "../lab/running-lab.js";

/** The same lab, for jobs that may reach nothing outside it. */
export function sealed(lab: RunningLab): RunningLab {
  return { ...lab, settings: { ...lab.settings, sealed: true } };
}
