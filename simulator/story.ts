import type { Clock } from "./clock.js";
import type { Domain } from "./domains/domain.js";
import { Disorder } from "./faults/disorder.js";
import { damage, labelOf, type Members, toJson, withAddedField } from "./faults/payload.js";
import type { Fault, FaultPlan } from "./faults/plan.js";
import type { Message } from "./message.js";
import { Random } from "./random.js";

/** Turns a domain's events into messages, faults included. The result does not depend on how many are taken at a time. */
export class Story {
  plan: FaultPlan = { exclusive: [], added: [] };
  readonly #domain: Domain;
  readonly #clock: Clock;
  readonly #random: Random;
  readonly #disorder: Disorder;
  readonly #labels: string[];
  #eventNumber = 0;
  #watermarkMs = 0;
  /** The newest time that a sound job has stored, now and when this step began. */
  #newest: number;
  #newestBeforeStep: number;

  constructor(domain: Domain, clock: Clock, seed: number) {
    this.#domain = domain;
    this.#clock = clock;
    this.#random = new Random(seed, "faults");
    this.#disorder = new Disorder(this.#random);
    this.#labels = domain.fields.map(labelOf);
    this.#newest = clock.start;
    this.#newestBeforeStep = clock.start;
  }

  beginStep(watermarkMs: number): void {
    this.#eventNumber = 0;
    this.#watermarkMs = watermarkMs;
    this.#disorder.toleranceMs = watermarkMs / 2;
    this.#newestBeforeStep = this.#newest;
  }

  /** Some of these may be held back until a later call, or `endStep`. */
  take(count: number): Message[] {
    for (let taken = 0; taken < count; taken++) this.#advance();
    return this.#disorder.takeReady();
  }

  endStep(): Message[] {
    this.#disorder.release(Number.POSITIVE_INFINITY);
    return this.#disorder.takeReady();
  }

  #advance(): void {
    this.#eventNumber++;
    const fault = this.#drawFault();
    const now = this.#clock.tick();
    this.#disorder.release(now);
    if (fault?.kind === "duplicate" && this.#disorder.repeat(now)) return;

    const message = this.#compose(fault?.kind === "late" ? this.#lateTime() : now, fault);
    if (message.expected === "stored") this.#newest = now;
    if (fault?.kind === "out_of_order") this.#disorder.hold(message, now);
    else this.#disorder.pass(message, now);
  }

  #drawFault(): Fault | undefined {
    let draw = this.#random.fraction();
    for (const fault of this.plan.exclusive) {
      if (this.#eventNumber < fault.from) continue;
      if (draw < fault.share) return fault;
      draw -= fault.share;
    }
    return undefined;
  }

  /** Spark moves its watermark only between micro-batches, so only the earlier steps are sure to have moved it. */
  #lateTime(): number {
    return this.#newestBeforeStep - this.#random.integer(2 * this.#watermarkMs, 3 * this.#watermarkMs);
  }

  #compose(time: number, fault: Fault | undefined): Message {
    const { id: eventId, key, values, isFraud, isTombstone } = this.#domain.next(time);
    if (isTombstone) return { eventId, key, value: "null", isTombstone, expected: "stored" };
    let members: Members = { labels: this.#labels, values };
    let added: Fault | undefined;
    for (const candidate of this.plan.added) {
      if (this.#eventNumber < candidate.from || !this.#random.chance(candidate.share)) continue;
      members = withAddedField(members, candidate, this.#random);
      added = candidate;
    }

    const value = toJson(members);
    const sound: Message = {
      eventId,
      key,
      value,
      isFraud,
      expected: "stored",
      fault: added?.kind,
      field: added?.field,
    };
    if (!fault) return sound;
    if (fault.kind === "late") return { ...sound, expected: "late", fault: "late", field: this.#domain.timeField };
    const damaged = damage(members, fault, this.#random);
    if (damaged === undefined) return sound;
    const field = fault.kind === "broken_json" ? undefined : fault.field;
    return { ...sound, value: damaged, original: value, expected: "quarantined", fault: fault.kind, field };
  }
}
