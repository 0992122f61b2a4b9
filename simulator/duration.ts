import { z } from "zod";

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: HOUR_MS, d: DAY_MS };
const DURATION = /^(\d{1,6}(?:\.\d+)?) ?(ms|s|m|h|d)$/;
const EXPECTED = "must be a length of time with its unit, such as 500ms, 30s, 10m, 2h or 1d";

export const durationSchema = z
  .string(EXPECTED)
  .regex(DURATION, { error: EXPECTED, abort: true })
  .refine((text) => durationMs(text) >= 1, "must be at least 1ms");

export function durationMs(text: string): number {
  const [, amount, unit = ""] = DURATION.exec(text) ?? [];
  return Math.round(Number(amount) * (UNIT_MS[unit] ?? Number.NaN));
}
