import { type Clock, createClock } from "./clock.js";
import { claimChanges } from "./domains/claim-changes.js";
import type { Domain } from "./domains/domain.js";
import { financialDomain } from "./domains/financial.js";
import { insuranceDomain } from "./domains/insurance.js";
import { shapeDomain } from "./domains/shape.js";
import { durationMs } from "./duration.js";
import { SimulatorError } from "./errors.js";
import type { Faults } from "./fault-options.js";
import { planFaults } from "./faults/plan.js";
import type { Message } from "./message.js";
import type { DomainName, StoryOptions, TrafficOptions } from "./options.js";
import { pace } from "./pacer.js";
import { Story } from "./story.js";

const BUILT_IN: Record<DomainName, (seed: number) => Domain> = {
  financial: financialDomain,
  insurance: insuranceDomain,
};

/** One seeded story. Each call of `batches` goes on where the last one stopped, so ids never repeat. */
export class Simulator {
  /** Undefined for a shape, and for change events. */
  readonly domainName: DomainName | undefined;
  readonly optionalFields: string[];
  readonly #domain: Domain;
  readonly #story: Story;
  #faults: Faults = {};
  #rate: number | undefined;
  #running = false;

  constructor(options: StoryOptions) {
    const seed = options.seed ?? 1;
    const clock = createClock(options, seed);
    this.domainName = options.changes ? undefined : options.domain;
    this.#domain = createDomain(options, seed, clock);
    this.optionalFields = this.#domain.optionalFields ?? [];
    this.#story = new Story(this.#domain, clock, seed);
  }

  get faults(): Faults {
    return this.#faults;
  }

  get rate(): number | undefined {
    return this.#rate;
  }

  /** Throws what `batches` would, without using up any of the story. */
  check({ faults = {} }: TrafficOptions): void {
    planFaults(faults, this.#domain);
  }

  /** Takes effect with the next batch. */
  setFaults(faults: Faults): void {
    this.#story.plan = planFaults(faults, this.#domain);
    this.#faults = faults;
  }

  /** Messages a second: 0 pauses, and undefined is as fast as possible. */
  setRate(rate: number | undefined): void {
    this.#rate = rate;
  }

  async *batches(traffic: TrafficOptions, signal?: AbortSignal): AsyncGenerator<Message[]> {
    if (this.#running) {
      const hint = "Stop or wait for the first one, or send to another topic.";
      throw new SimulatorError("bad_options", "Two steps cannot continue one story at the same time.", hint);
    }
    this.setFaults(traffic.faults ?? {});
    this.setRate(traffic.rate);
    this.#story.beginStep(durationMs(traffic.watermark ?? "10m"));
    const limits = {
      events: traffic.events ?? Number.POSITIVE_INFINITY,
      durationMs: traffic.duration ? durationMs(traffic.duration) : Number.POSITIVE_INFINITY,
      rate: () => this.#rate,
      signal,
    };
    this.#running = true;
    try {
      for await (const due of pace(limits)) yield this.#story.take(due);
      yield this.#story.endStep();
    } finally {
      this.#running = false;
    }
  }
}

function createDomain({ domain, shape, changes }: StoryOptions, seed: number, clock: Clock): Domain {
  if (changes && domain === "insurance" && !shape) return claimChanges(insuranceDomain(seed));
  if (changes)
    throw new SimulatorError("bad_options", "Only the insurance domain has change events: only claims change.");
  if (domain && !shape) return BUILT_IN[domain](seed);
  if (shape && !domain) return shapeDomain(shape, seed, clock.start);
  throw new SimulatorError("bad_options", "The simulator needs either a domain (financial or insurance) or a shape.");
}
