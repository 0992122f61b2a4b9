import { labRequest, openLabRequest } from "./control.js";
import type { RunningLab } from "./running-lab.js";
import type { ServiceName } from "./status.js";

export const DISTURBANCES = ["kill", "pause", "restart"] as const;
export type Disturbance = (typeof DISTURBANCES)[number];

/**
 * Takes a service away, and gives the function that brings it back and waits until it is ready. An outage is an open
 * request, so the supervisor also ends it when this process dies.
 */
export async function beginOutage(lab: RunningLab, name: ServiceName, how: Disturbance): Promise<() => Promise<void>> {
  const path = `/api/outages/${name}`;
  const held = await openLabRequest(lab, "PUT", `${path}/${how}`);
  held.on("error", () => {});
  return async () => {
    await labRequest(lab, "DELETE", path).finally(() => held.destroy());
  };
}
