import type { Writable } from "node:stream";
import type { Provider, ServiceName } from "../lab/status.js";

export const CHECK_TIMEOUT_MS = 60_000;
/** For a service that someone else has started already. */
export const EXTERNAL_TIMEOUT_MS = 10_000;

export interface Service {
  name: ServiceName;
  provider: Provider;
  /** As `lab status` shows it, so without secrets. */
  endpoint: string;
  /** The lab is ready only with its `required` services. `background` ones start beside them, `on-demand` ones when asked. */
  startup: "required" | "background" | "on-demand";
  /** When the lab starts, it waits until that service's start is over. */
  after?: ServiceName;
  readyTimeoutMs?: number;
  /** How long one `check` may take. One that is under way may outlast `readyTimeoutMs`. */
  checkTimeoutMs?: number;
  /** Prepares its data and starts it. An external service has none, and so is never stopped. */
  launch?(context: LaunchContext): Promise<ServiceHandle>;
  /** One round trip, which also makes what the lab needs there. Throws until it works. */
  check(): Promise<void>;
}

export interface LaunchContext {
  log: Writable;
  signal: AbortSignal;
}

export interface ServiceHandle {
  /** Shown beside it while it is ready. */
  detail?: string;
  /** Empty for containers. */
  readonly pids: number[];
  /** Resolves with how it ended, such as "exited with code 1". */
  ended: Promise<string>;
  stop(): Promise<void>;
  /** Signals it and all its descendants. */
  signal?(signal: "SIGKILL" | "SIGSTOP" | "SIGCONT"): Promise<void>;
}
