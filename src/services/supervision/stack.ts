import { setTimeout as sleep } from "node:timers/promises";
import { UsageError } from "../../base/errors.js";
import { memoryBytes, withDescendants } from "../../base/processes.js";
import { logFile, openLog, readTail } from "../../lab/logs.js";
import { likelyCause } from "../../lab/resources.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { LabStatus, ServiceAction, ServiceName, ServiceStatus } from "../../lab/status.js";
import { recordChildren } from "../../lab/survivors.js";
import { redactor } from "../redactor.js";
import type { Service } from "../service.js";
import { SupervisedService } from "./supervised-service.js";

/** The services of one lab. */
export class Stack {
  private readonly members = new Map<ServiceName, SupervisedService>();
  private recording = Promise.resolve();
  /** Set by the supervisor once the lab as a whole can be used. */
  isReady = false;

  private constructor(
    private readonly lab: RunningLab,
    /** Services that this lab does not run, each with how to turn it on. */
    private readonly absent: ServiceStatus[],
  ) {}

  static async create(lab: RunningLab, services: Service[], absent: ServiceStatus[]): Promise<Stack> {
    const stack = new Stack(lab, absent);
    for (const service of services) {
      const log = await openLog(lab.home, service.name, redactor(lab));
      const supervision = { log, explain: () => stack.explain(service.name), onChange: () => stack.record() };
      stack.members.set(service.name, new SupervisedService(service, supervision));
    }
    return stack;
  }

  /** Starts the services side by side, and resolves when the required ones are ready. */
  async start(): Promise<void> {
    const those = (startup: Service["startup"]): SupervisedService[] =>
      [...this.members.values()].filter(({ service }) => service.startup === startup);
    // A background service's failure shows in its status.
    for (const member of those("background")) member.start().catch(() => {});
    const turnOf = ({ after }: Service) => after && this.ready(after).catch(() => {});
    await Promise.all(those("required").map((member) => member.start(turnOf(member.service))));
  }

  /** Resolves when that one service is, and starts it if need be. */
  async ready(name: ServiceName): Promise<void> {
    await this.members.get(name)?.start();
  }

  /** Spark goes first, so that its streams end while their sources and sinks are still there. */
  async stop(): Promise<void> {
    await this.members.get("spark")?.stop();
    await Promise.all([...this.members.values()].map((member) => member.stop()));
    await this.recording;
  }

  async perform(name: string, action: ServiceAction): Promise<void> {
    const member = this.members.get(name as ServiceName);
    if (member) return member.perform(action);
    const detail = this.absent.find((service) => service.name === name)?.detail;
    throw new UsageError("no-such-service", `The lab cannot ${action} "${name}".`, {
      hint: detail ?? `It can do that to: ${[...this.members.keys()].join(", ")}.`,
    });
  }

  status(): LabStatus {
    const supervisor: ServiceStatus = {
      name: "supervisor",
      state: this.isReady ? "ready" : "starting",
      provider: "native",
      endpoint: this.lab.endpoints.lab.url,
      pids: [process.pid],
    };
    return { services: [supervisor, ...[...this.members.values()].map(({ status }) => status), ...this.absent] };
  }

  /** Each process counts once: the supervisor has those that belong to no service. */
  async statusWithMemory(): Promise<LabStatus> {
    const { services } = this.status();
    const counted = new Set<number>();
    for (const service of services.toReversed().filter(({ pids }) => pids.length > 0)) {
      const own = (await withDescendants(service.pids)).filter((pid) => !counted.has(pid));
      for (const pid of own) counted.add(pid);
      service.memoryBytes = await memoryBytes(own);
    }
    return { services };
  }

  private record(): void {
    const pids = [...this.members.values()].flatMap(({ status }) => status.pids);
    this.recording = this.recording.then(() => recordChildren(this.lab.home, pids)).catch(() => {});
  }

  private async explain(name: ServiceName): Promise<string> {
    const file = logFile(this.lab.home, name);
    // The log is written in the background.
    await sleep(100);
    const { lines } = await readTail(file, 200);
    const end = lines.filter((line) => !/^\s+(at |\.\.\. \d+ more)/.test(line)).slice(-15);
    const cause = await likelyCause(this.lab.home.own, end.join("\n"));
    return [`The end of ${file}:`, ...end.map((line) => `  ${line}`), ...(cause ? [cause] : [])].join("\n");
  }
}
