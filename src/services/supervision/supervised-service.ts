import type { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { LabError, messageOf, UsageError } from "../../base/errors.js";
import { unlessAborted, waitFor } from "../../base/wait.js";
import type { ServiceAction, ServiceState, ServiceStatus } from "../../lab/status.js";
import { serviceTitle } from "../kinds.js";
import { CHECK_TIMEOUT_MS, type Service, type ServiceHandle } from "../service.js";

export interface Supervision {
  log: Writable;
  /** The end of the service's log and the likely cause, to go under a headline. */
  explain(): Promise<string>;
  onChange(): void;
  /** One wait per restart. A service that crashes once more than this within the window has failed. */
  backOffMs?: number[];
  /** Between two looks at an external catalog. */
  recheckMs?: number;
}

const BACK_OFF_MS = [250, 1000, 2000, 4000];
const CRASH_WINDOW_MS = 60_000;
const RECHECK_MS = 5000;

/** Starts one service, and starts it again when it crashes. */
export class SupervisedService {
  private state: ServiceState = "off";
  private detail: string | undefined;
  private handle: ServiceHandle | undefined;
  private crashes: number[] = [];
  private life: { ending: AbortController; ready: Promise<void>; over: Promise<void> } | undefined;

  constructor(
    readonly service: Service,
    private readonly supervision: Supervision,
  ) {
    if (service.startup === "on-demand") this.detail = "Starts when a client first connects to it.";
  }

  get status(): ServiceStatus {
    const { name, provider, endpoint } = this.service;
    return { name, state: this.state, provider, endpoint, pids: [...(this.handle?.pids ?? [])], detail: this.detail };
  }

  /** Launches it after `turn`, and resolves once it is ready. When the first start fails, nothing of it is left running. */
  async start(turn?: Promise<unknown>): Promise<void> {
    if (this.life?.ending.signal.aborted) await this.life.over;
    if (!this.life) {
      const ending = new AbortController();
      this.crashes = [];
      this.enter("starting");
      const launch = () => this.launch(ending.signal);
      const ready = turn ? unlessAborted(turn, ending.signal).then(launch) : launch();
      const running = this.mayComeUpLater
        ? this.watchExternal(ready, ending.signal)
        : ready.then(() => this.keepRunning(ending.signal));
      const over = running
        .catch((error: unknown) => ending.signal.aborted || this.enter("failed", messageOf(error)))
        .then(() => this.stopProcesses())
        .finally(() => {
          this.life = undefined;
          if (ending.signal.aborted) this.enter("stopped");
        });
      this.life = { ending, ready, over };
    }
    const { ready, over } = this.life;
    await ready.catch(async (error: unknown) => {
      if (!this.mayComeUpLater) await over;
      throw error;
    });
  }

  async stop(): Promise<void> {
    this.life?.ending.abort(new LabError("service-stopped", `${this.title} was stopped before it was ready.`));
    await this.life?.over;
  }

  async perform(action: ServiceAction): Promise<void> {
    if (action === "check") return this.check();
    if (!this.service.launch) {
      throw new UsageError(
        "external-service",
        `${this.title} is external, and the lab only touches its own processes.`,
      );
    }
    if (action === "stop" || action === "restart") await this.stop();
    if (action === "start" || action === "restart") await this.start();
    if (action === "kill") await this.signal("SIGKILL", ["ready", "paused"], "restarting");
    if (action === "pause") await this.signal("SIGSTOP", ["ready"], "paused");
    if (action === "resume") await this.signal("SIGCONT", ["paused", "ready"], "ready");
  }

  private async check(): Promise<void> {
    await this.roundTrip().catch((cause: unknown) => {
      throw new LabError("service-failed", this.doesNotWork(cause), { cause });
    });
  }

  private async roundTrip(): Promise<true> {
    const { checkTimeoutMs = CHECK_TIMEOUT_MS } = this.service;
    const timeout = sleep(checkTimeoutMs, false as const, { ref: false });
    if (await Promise.race([this.service.check().then(() => true), timeout])) return true;
    throw new Error(`it did not answer within ${checkTimeoutMs / 1000} s`);
  }

  private doesNotWork(cause: unknown): string {
    return `${this.title} at ${this.service.endpoint} does not work. ${messageOf(cause).replace(/\.$/, "")}.`;
  }

  private async signal(name: "SIGKILL" | "SIGSTOP" | "SIGCONT", from: ServiceState[], to: ServiceState): Promise<void> {
    if (!from.includes(this.state))
      throw new UsageError("wrong-state", `${this.title} is ${this.state}, not ${from[0]}.`);
    if (!this.handle?.signal) throw new UsageError("no-process", `${this.title} is not a process of the lab's own.`);
    // A kill that was asked for is no sign of a service that cannot run.
    if (name === "SIGKILL") this.crashes = [];
    this.enter(to);
    await this.handle.signal(name);
  }

  /** The lab can do nothing for it but show whether it answers. */
  private async watchExternal(ready: Promise<void>, ending: AbortSignal): Promise<never> {
    for (let answer = ready; ; answer = unlessAborted(this.check(), ending)) {
      const failure = await answer.then(() => undefined, messageOf);
      ending.throwIfAborted();
      if (failure !== this.detail) this.enter(failure ? "failed" : "ready", failure);
      await sleep(this.supervision.recheckMs ?? RECHECK_MS, undefined, { signal: ending });
    }
  }

  private async keepRunning(ending: AbortSignal): Promise<never> {
    for (;;) {
      const how = await unlessAborted(this.handle?.ended ?? new Promise<never>(() => {}), ending);
      await this.recover(`${this.title} ${how}.`, ending);
    }
  }

  private async recover(crash: string, ending: AbortSignal): Promise<void> {
    const { backOffMs = BACK_OFF_MS, explain } = this.supervision;
    for (;;) {
      this.crashes = [...this.crashes.filter((at) => Date.now() - at < CRASH_WINDOW_MS), Date.now()];
      const waitMs = backOffMs[this.crashes.length - 1];
      if (waitMs === undefined)
        throw new Error(`${crash} It kept crashing, so the lab gave up on it.\n${await explain()}`);
      this.enter("restarting", crash);
      await this.stopProcesses();
      await sleep(waitMs, undefined, { signal: ending });
      try {
        return await this.launch(ending);
      } catch (error) {
        if (ending.aborted || (error as Error).cause instanceof LabError) throw error;
      }
    }
  }

  private async launch(ending: AbortSignal): Promise<void> {
    const { service, supervision } = this;
    const attempt = new AbortController();
    const signal = AbortSignal.any([ending, attempt.signal]);
    try {
      this.handle = await service.launch?.({ log: supervision.log, signal });
      supervision.onChange();
      void this.handle?.ended.then((how) => attempt.abort(new Error(`it ${how}`)));
      const timeoutMs = service.readyTimeoutMs ?? 180_000;
      const waiting = waitFor(() => this.roundTrip(), { timeoutMs, intervalMs: 100, signal, what: "a round trip" });
      await unlessAborted(waiting, signal);
      this.enter("ready", this.handle?.detail);
    } catch (cause) {
      ending.throwIfAborted();
      const message = service.launch
        ? `${this.title} did not start: ${messageOf(cause).replace(/\.$/, "")}.\n${await supervision.explain()}`
        : this.doesNotWork(cause);
      throw new LabError("service-failed", message, {
        cause,
        hint: cause instanceof LabError ? cause.hint : undefined,
      });
    }
  }

  private async stopProcesses(): Promise<void> {
    await this.handle?.stop();
    this.handle = undefined;
  }

  private enter(state: ServiceState, detail?: string): void {
    this.state = state;
    this.detail = detail;
    this.supervision.onChange();
  }

  /** Someone else starts it, and the lab does not wait for it. */
  private get mayComeUpLater(): boolean {
    return !this.service.launch && this.service.startup === "background";
  }

  private get title(): string {
    return serviceTitle(this.service.name);
  }
}
