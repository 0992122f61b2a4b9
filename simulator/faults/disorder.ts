import type { Message } from "../message.js";
import type { Random } from "../random.js";

/** How many messages back a repeat or an overtaken event can lie. */
const REACH = 20;

interface Timed {
  message: Message;
  time: number;
}

interface Held extends Timed {
  heldAt: number;
  releaseAt: number;
}

/** The way out for messages. It holds some back and repeats others, never by more than `toleranceMs` of event time. */
export class Disorder {
  toleranceMs = 0;
  readonly #random: Random;
  readonly #recent: Timed[] = [];
  #held: Held[] = [];
  #ready: Message[] = [];
  #passed = 0;

  constructor(random: Random) {
    this.#random = random;
  }

  pass(message: Message, time: number): void {
    this.#passed++;
    this.#emit({ message, time });
  }

  hold(message: Message, time: number): void {
    this.#held.push({ message, time, heldAt: this.#passed, releaseAt: this.#passed + this.#random.integer(1, REACH) });
  }

  /** False when there is nothing recent enough to repeat. */
  repeat(now: number): boolean {
    const candidates = this.#recent.filter(({ time }) => now - time <= this.toleranceMs);
    if (candidates.length === 0) return false;
    const { message } = this.#random.pick(candidates);
    this.#ready.push({ ...message, expected: "deduplicated", fault: "duplicate", field: undefined });
    return true;
  }

  /** Lets go of the messages that have waited long enough, before an event of this time can overtake them. */
  release(now: number): void {
    if (this.#held.length === 0) return;
    const isDue = ({ time, releaseAt }: Held) => this.#passed >= releaseAt || now - time > this.toleranceMs;
    const due = this.#held.filter(isDue);
    this.#held = this.#held.filter((held) => !due.includes(held));
    for (const { message, time, heldAt } of due) {
      const overtaken = this.#passed > heldAt;
      this.#emit({ message: overtaken ? { ...message, fault: "out_of_order", field: undefined } : message, time });
      if (!overtaken) this.#passed++;
    }
  }

  takeReady(): Message[] {
    const ready = this.#ready;
    this.#ready = [];
    return ready;
  }

  #emit(timed: Timed): void {
    this.#ready.push(timed.message);
    if (timed.message.expected === "stored" && this.#recent.push(timed) > REACH) this.#recent.shift();
  }
}
