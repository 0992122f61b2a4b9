import { mkdirSync, watch } from "node:fs";
import { messageOf } from "../../base/errors.js";
import type { LineageEvent } from "../events/event.js";
import type { QueryAnalyser } from "../queries/analyser.js";
import type { LineageStore } from "../store/store.js";
import { deliverFile, spooledFiles } from "./deliver.js";

/** Watching a folder can miss a change, or be refused when the system is out of watches. */
const LOOK_AGAIN_MS = 1000;
const RETRY_MS = 250;
const EVENTS_PER_TRIM = 200;

interface DrainOptions {
  folder: string;
  store: Pick<LineageStore, "open" | "add" | "trim">;
  queries?: Pick<QueryAnalyser, "analyse">;
  signal: AbortSignal;
  warn: (message: string) => void;
}

/** Moves events from the spool into the store as they appear, until the signal ends it. */
export class SpoolDrain {
  private passes = Promise.resolve();
  private isPassQueued = false;
  private isOpen = false;
  private isFailing = false;
  private eventsSinceTrim = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: DrainOptions) {
    const { folder, signal, warn } = options;
    const cannotWatch = (error: unknown) => warn(`Lineage may lag by a second. ${messageOf(error)}`);
    try {
      mkdirSync(folder, { recursive: true });
      watch(folder, { signal, persistent: false }, (_change, name) => {
        if (!this.isFailing && !name?.startsWith(".")) void this.flush();
      }).on("error", cannotWatch);
    } catch (error) {
      cannotWatch(error);
    }
    void this.flush();
  }

  /** Resolves after an attempt to deliver all that is spooled now. It never rejects. */
  flush(): Promise<void> {
    if (!this.isPassQueued) {
      this.isPassQueued = true;
      this.passes = this.passes.then(() => this.pass());
    }
    return this.passes;
  }

  private async pass(): Promise<void> {
    this.isPassQueued = false;
    clearTimeout(this.timer);
    if (this.options.signal.aborted) return;
    try {
      await this.deliver();
      this.isFailing = false;
    } catch (error) {
      if (!this.isFailing)
        this.options.warn(`Lineage events are queued on disk, and cannot be stored yet: ${messageOf(error)}`);
      this.isFailing = true;
    }
    this.timer = setTimeout(() => this.flush(), this.isFailing ? RETRY_MS : LOOK_AGAIN_MS).unref();
  }

  private async deliver(): Promise<void> {
    const { folder, store, queries, signal, warn } = this.options;
    const add = async (events: LineageEvent[]) => store.add((await queries?.analyse(events)) ?? events);
    if (!this.isOpen) await store.open();
    this.isOpen = true;
    for (const name of await spooledFiles(folder)) {
      if (signal.aborted) return;
      this.eventsSinceTrim += await deliverFile(folder, name, add, warn);
    }
    if (this.eventsSinceTrim < EVENTS_PER_TRIM) return;
    this.eventsSinceTrim = 0;
    await store.trim();
  }
}
