import type { Endpoints } from "./endpoints.js";

export type ServiceName = Exclude<keyof Endpoints, "lab"> | "supervisor" | "master" | `worker-${number}`;

export type Provider = "native" | "container" | "external";

/** `off` was never asked for; `stopped` ran and was told to stop. */
export type ServiceState = "off" | "starting" | "ready" | "paused" | "restarting" | "stopped" | "failed";

export interface ServiceStatus {
  name: ServiceName;
  state: ServiceState;
  provider: Provider;
  endpoint: string | null;
  pids: number[];
  /** Why it failed, or how to turn it on. */
  detail?: string;
  /** Only when asked for, since it takes a look at every process. */
  memoryBytes?: number;
}

export interface LabStatus {
  services: ServiceStatus[];
}

export const SERVICE_ACTIONS = ["start", "stop", "restart", "kill", "pause", "resume", "check"] as const;
export type ServiceAction = (typeof SERVICE_ACTIONS)[number];
