export const SERVICE_NAMES = [
  "supervisor",
  "kafka",
  "s3",
  "postgres",
  "spark",
  "master",
  "history",
  "spline",
  "openmetadata",
  "grafana",
] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number] | `worker-${number}`;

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

export const SERVICE_TITLES: Record<(typeof SERVICE_NAMES)[number], string> = {
  supervisor: "The supervisor",
  kafka: "Kafka",
  s3: "S3",
  postgres: "Postgres",
  spark: "Spark",
  master: "The Spark master",
  history: "The History Server",
  spline: "Spline",
  openmetadata: "OpenMetadata",
  grafana: "Grafana",
};

export function serviceTitle(name: ServiceName): string {
  return SERVICE_TITLES[name as keyof typeof SERVICE_TITLES] ?? `Spark ${name}`;
}

export const PREFERRED_PORTS = {
  supervisor: 9001,
  kafka: 9092,
  s3: 9000,
  postgres: 5432,
  spark: 15002,
  master: 7077,
  history: 18080,
  spline: 8081,
  openmetadata: 8585,
  grafana: 3000,
} as const;

/** The services that run only in containers. */
export const CONTAINER_SERVICES = ["spline", "openmetadata", "grafana"] as const;
export type ContainerService = (typeof CONTAINER_SERVICES)[number];
