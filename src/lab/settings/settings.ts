import { totalmem } from "node:os";
import type { z } from "zod";
import type { Endpoints } from "../endpoints.js";
import type * as fields from "./fields.js";
import type { projectKeys } from "./project-keys.js";
import type { SandboxSettings } from "./sandbox.js";

export const LOOPBACK = "127.0.0.1";

/** What a section of the settings is built from. It is handed over, since `lab status` must not load the validator. */
export type Fields = typeof fields;
export type SectionOf<Build extends (fields: Fields) => z.ZodType> = z.output<ReturnType<Build>>;

/** Each service adds its section to this, in its own folder. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to.
export interface ServiceSettings {}

export interface CoreSettings extends Partial<z.output<z.ZodObject<typeof projectKeys>>> {
  home: string;
  cache: string;
  bind: string;
  advertise: string;
  runtime: "native" | "docker";
  with: string[];
  without: string[];
  workers: number;
  ports: Partial<Record<string, number>>;
  runs: { keep: number };
}

export interface Settings extends CoreSettings, ServiceSettings {
  /** The optional services that are named by URL. Any process can feed them, so a command may add one to a lab that is up. */
  addedEndpoints?: Partial<Endpoints>;
  /** Takes any free port where the user chose none, and not the preferred one. */
  freePorts?: boolean;
  /** The supervisor deletes the home when the lab stops. */
  disposable?: boolean;
  sandbox?: SandboxSettings;
}

/** This machine's memory, or its container's. */
export function memoryLimitBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}

export function isLoopback(host: string): boolean {
  return /^(127\.|localhost$|::1$)/.test(host);
}
