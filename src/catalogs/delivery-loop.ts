import { setTimeout as sleep } from "node:timers/promises";
import type { Pool } from "pg";
import { messageOf } from "../base/errors.js";
import { LineageStore } from "../lineage/store/store.js";
import { deliverTo, describeDelivery } from "./delivery.js";
import { pruneJobSettings } from "./job-settings.js";
import { type LabWithSinks, SINKS } from "./sinks.js";
import { findTargets, type Target } from "./targets.js";

export interface LoopOptions {
  signal: AbortSignal;
  warn(message: string): void;
  intervalMs?: number;
}

interface Standing {
  /** The store's revision when the catalog had it all. */
  caughtUpAt?: string;
  failures: number;
  /** Infinite while a delivery is under way. */
  nextTryAt: number;
  lastWarning?: string;
}

const LONGEST_PAUSE_TICKS = 16;
const PRUNE_EVERY_MS = 60 * 60 * 1000;

/** Feeds the catalogs until `signal` aborts. With no sink on, a tick is a look into an empty folder. */
export async function keepDelivering(
  lab: LabWithSinks,
  database: Pool,
  { signal, warn, intervalMs = 2000 }: LoopOptions,
): Promise<void> {
  const store = new LineageStore(database, lab.endpoints);
  const standings = new Map<string, Standing>();
  let pruneAt = 0;

  async function catchUp(target: Target, standing: Standing, revision: string): Promise<void> {
    standing.nextTryAt = Number.POSITIVE_INFINITY;
    const delivery = await deliverTo(target, lab, database, { signal }).catch(messageOf);
    const isCaughtUp = typeof delivery !== "string" && delivery.error === undefined;
    standing.failures = isCaughtUp ? 0 : standing.failures + 1;
    standing.nextTryAt = Date.now() + (Math.min(2 ** standing.failures, LONGEST_PAUSE_TICKS) - 1) * intervalMs;
    if (isCaughtUp) standing.caughtUpAt = revision;

    const warning = typeof delivery === "string" ? delivery : describeDelivery(delivery);
    const isTrouble = !isCaughtUp || delivery.refused.length > 0;
    if (isTrouble && warning !== standing.lastWarning && !signal.aborted) warn(warning);
    standing.lastWarning = warning;
  }

  async function tick(): Promise<void> {
    if (Date.now() >= pruneAt) {
      for (const sink of SINKS) await pruneJobSettings(lab.home, sink, store);
      pruneAt = Date.now() + PRUNE_EVERY_MS;
    }
    const targets = await findTargets(lab, signal);
    const revision = targets.length > 0 ? await store.revision() : "";
    for (const target of targets) {
      const key = `${target.sink.name} ${target.catalog.url}`;
      const standing = standings.get(key) ?? { failures: 0, nextTryAt: 0 };
      standings.set(key, standing);
      // Not awaited, so that a server that hangs holds up no other.
      if (standing.caughtUpAt !== revision && Date.now() >= standing.nextTryAt)
        void catchUp(target, standing, revision);
    }
  }

  let lastTrouble: string | undefined;
  while (!signal.aborted) {
    const trouble = await tick().then(() => undefined, messageOf);
    if (trouble && trouble !== lastTrouble && !signal.aborted)
      warn(`Lineage cannot be sent to Spline or OpenMetadata for now: ${trouble}`);
    lastTrouble = trouble;
    await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
  }
}
