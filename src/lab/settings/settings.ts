import { totalmem } from "node:os";
import type { z } from "zod";
import type { GivenSettings } from "../../services/settings/schema.js";
import type { projectKeys } from "./project-keys.js";

export const LOOPBACK = "127.0.0.1";

type Section<K extends keyof GivenSettings> = NonNullable<GivenSettings[K]>;
type Defaulted<T, K extends keyof T> = T & Required<Pick<T, K>>;
type ProjectSettings = Partial<z.output<z.ZodObject<typeof projectKeys>>>;

export interface Settings extends Required<Omit<GivenSettings, keyof ProjectSettings>>, ProjectSettings {
  runs: Required<Section<"runs">>;
  s3: Defaulted<Section<"s3">, "accessKey" | "secretKey" | "region">;
  spark: Defaulted<Section<"spark">, "memory" | "executorMemory" | "cores" | "partitions" | "conf">;
  freePorts?: boolean;
  disposable?: boolean;
}

/** This machine's memory, or its container's. */
export function memoryLimitBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}
