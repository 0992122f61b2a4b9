import { isDeepStrictEqual } from "node:util";
import { LabError } from "../../base/errors.js";
import { fetchStatus, findLab } from "../../lab/control.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { Settings } from "../../lab/settings/settings.js";
import type { ServiceStatus } from "../../lab/status.js";
import { bringUp, type StartProgress } from "../../services/supervision/launch.js";
import { expectJobsOf } from "../../spark/classic/pool.js";
import type { TrafficMetrics } from "../../traffic/metrics/model.js";
import { fetchMetrics } from "../figures.js";
import { poll } from "./poll.js";

const POLL_MS = 1000;
/** Memory takes the supervisor a look at every process. */
const MEMORY_MS = 10_000;

/** The lab as the dashboard last saw it. */
export class Connection {
  phase: "starting" | "up" | "down" = "starting";
  /** The latest word from each part of the install. */
  readonly install = new Map<string, string>();
  services: ServiceStatus[] = [];
  metrics: TrafficMetrics = { topics: [], problems: [] };
  #lab: RunningLab | undefined;
  #memoryAt = 0;

  constructor(
    readonly settings: Settings,
    private readonly changed: () => void,
    private readonly closing: AbortSignal,
  ) {}

  get lab(): RunningLab {
    if (this.#lab) return this.#lab;
    throw new LabError("lab-down", this.phase === "starting" ? "The lab is still starting." : "The lab is down.");
  }

  /** Starts the lab, or attaches to the one that runs. True if it was started here. */
  async start(): Promise<boolean> {
    this.phase = "starting";
    try {
      const { lab, started } = await bringUp(this.settings, (progress) => this.#hear(progress), this.closing);
      await this.#look(lab);
      await expectJobsOf(process.cwd(), lab.home);
      return started;
    } finally {
      if (!this.#lab) this.phase = "down";
      this.install.clear();
      this.changed();
    }
  }

  watch(): void {
    void poll(POLL_MS, this.closing, () => this.refresh());
    void poll(POLL_MS, this.closing, () => this.#readMetrics());
  }

  /** The lab may be stopped, and started again, from another terminal. */
  async refresh(): Promise<void> {
    if (this.phase === "starting") return;
    const lab = this.#lab ?? (await findLab(this.settings));
    await (lab && this.#look(lab))?.catch(() => {
      if (this.phase === "up") this.changed();
      [this.phase, this.#lab, this.services, this.metrics] = ["down", undefined, [], { topics: [], problems: [] }];
    });
  }

  async #look(lab: RunningLab): Promise<void> {
    const memory = Date.now() - this.#memoryAt > MEMORY_MS;
    const { services } = await fetchStatus(lab, { memory });
    if (memory) this.#memoryAt = Date.now();
    const before = this.services;
    this.services = services.map((service) => {
      const earlier = before.find(({ name, pids }) => name === service.name && pids[0] === service.pids[0]);
      return { ...service, memoryBytes: service.memoryBytes ?? earlier?.memoryBytes };
    });
    [this.phase, this.#lab] = ["up", lab];
    if (!isDeepStrictEqual(before, this.services)) this.changed();
  }

  async #readMetrics(): Promise<void> {
    const before = this.metrics;
    this.metrics = await fetchMetrics(this.lab);
    if (outline(before) !== outline(this.metrics)) this.changed();
  }

  #hear(progress: StartProgress): void {
    if (progress.type === "install") this.install.set(progress.part, progress.message);
    else if (isDeepStrictEqual(progress.services, this.services)) return;
    else this.services = progress.services;
    this.changed();
  }
}

/** A flat history looks the same from one second to the next, and needs no new frame. */
function outline({ topics, problems }: TrafficMetrics): string {
  const moving = topics.map(({ history, ...figures }) => {
    const isFlat = history.every(({ perSecond, lag }) => !perSecond && lag === figures.lag);
    return [figures, isFlat || history.map(({ perSecond, lag }) => [perSecond, lag])];
  });
  return JSON.stringify([moving, problems]);
}
