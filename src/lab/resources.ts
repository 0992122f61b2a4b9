import { statfs } from "node:fs/promises";
import { LabError, UsageError } from "../base/errors.js";
import type { Settings } from "./settings/settings.js";
import { memoryLimitBytes } from "./settings/settings.js";

const MIN_DISK_BYTES = 300 * 2 ** 20;
const MIN_MEMORY_BYTES = 2 * 2 ** 30;

export async function freeDiskBytes(folder: string): Promise<number> {
  const { bavail, bsize } = await statfs(folder);
  return bavail * bsize;
}

export function formatBytes(bytes: number): string {
  return bytes < 2 ** 30 ? `${Math.round(bytes / 2 ** 20)} MB` : `${(bytes / 2 ** 30).toFixed(1)} GB`;
}

/** Of a size as Spark writes memory: `1500m`, `4gb`, or a number of megabytes. */
export function sizeInBytes(size: string): number {
  const [, count, unit = "m"] = /^(\d+)(?:([kmgt])b?)?$/.exec(size.trim().toLowerCase()) ?? [];
  if (!count) throw new UsageError("bad-setting", `"${size}" is not an amount of memory, such as 1500m or 4g.`);
  return Number(count) * 1024 ** ("kmgt".indexOf(unit) + 1);
}

// Short of disk or memory, services fail later and obscurely, so the lab says it first.
export async function assertDisk(folder: string): Promise<void> {
  const shortage = await diskShortage(folder);
  if (!shortage) return;
  throw new LabError("disk-full", shortage, { hint: "Free some space, or set LAB_HOME to a folder on another disk." });
}

export function assertMemory(settings: Settings, memoryBytes = memoryLimitBytes()): void {
  const heapBytes = sizeInBytes(settings.spark.memory);
  const needed = Math.max(MIN_MEMORY_BYTES, heapBytes);
  if (memoryBytes < needed) {
    throw new LabError(
      "too-little-memory",
      `Too little memory: the lab needs ${formatBytes(needed)}, and this machine allows it ${formatBytes(memoryBytes)}.`,
      {
        hint:
          heapBytes > MIN_MEMORY_BYTES
            ? "Lower spark.memory (LAB_SPARK_MEMORY)."
            : "Give the machine or container more memory.",
      },
    );
  }
}

async function diskShortage(folder: string): Promise<string | undefined> {
  const free = await freeDiskBytes(folder).catch(() => Number.POSITIVE_INFINITY);
  if (free >= MIN_DISK_BYTES) return undefined;
  return `The disk that holds ${folder} is full: ${formatBytes(free)} is free, and the lab needs ${formatBytes(MIN_DISK_BYTES)}.`;
}

/** A sentence on the likely cause of a crash, where the machine was at fault. */
export async function likelyCause(folder: string, evidence: string): Promise<string | undefined> {
  if (/OutOfMemoryError|insufficient memory|Cannot allocate memory|out of memory/i.test(evidence)) {
    return "It ran out of memory. For Spark, raise spark.memory (LAB_SPARK_MEMORY); otherwise free some on this machine.";
  }
  if (/No space left on device/i.test(evidence)) return `The disk that holds ${folder} is full.`;
  return diskShortage(folder);
}
