import { fetchStatus } from "../../lab/control.js";
import type { RunningLab } from "../../lab/running-lab.js";
import type { ServiceStatus } from "../../lab/status.js";

const NEEDED_BY_JOBS: string[] = ["kafka", "s3", "postgres", "spark"];

/** Tells a job that failed by itself from one whose services went away. */
export class LabHealth {
  readonly #atStart: Promise<ServiceStatus[] | undefined>;
  /** Set by a step that disturbs the lab on purpose. From then on, jobs answer for surviving it. */
  expectsOutages = false;

  constructor(private readonly lab: RunningLab) {
    this.#atStart = this.#look();
  }

  /** A sentence for each service that is not as it was when the run began. */
  async outages(): Promise<string[]> {
    const [before = [], now] = await Promise.all([this.#atStart, this.#look()]);
    return now ? outagesBetween(before, now) : ["The lab's supervisor does not answer."];
  }

  /** True when every service that a job needs is ready. */
  async isWhole(): Promise<boolean> {
    const now = await this.#look();
    return now !== undefined && outagesBetween([], now).length === 0;
  }

  #look(): Promise<ServiceStatus[] | undefined> {
    return fetchStatus(this.lab).then(
      ({ services }) => services,
      () => undefined,
    );
  }
}

export function outagesBetween(before: ServiceStatus[], now: ServiceStatus[]): string[] {
  return now
    .filter(({ name, state }) => NEEDED_BY_JOBS.includes(name) && state !== "off")
    .flatMap(({ name, state, pids }) => {
      const seeLog = `\`lab logs ${name}\` may say why.`;
      if (state !== "ready") return `${name} is ${state}. ${seeLog}`;
      const [earlier] = before.find((service) => service.name === name)?.pids ?? [];
      return earlier === undefined || pids.includes(earlier) ? [] : `${name} was restarted during the run. ${seeLog}`;
    });
}
