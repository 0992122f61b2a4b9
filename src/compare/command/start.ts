import type { Edge } from "../../lineage/model.js";
import type { Output } from "./writes.js";

/**
 * Chooses what both sides start without. A command skips work whose result is there, so at first they get nothing that a
 * job made. Only a failure shows that some of it is another command's output and this one's input. It is then given back
 * from the top of the lineage down, so that as little as possible is taken on trust.
 */
export class Start {
  #withheld: Set<Output>;
  /** Those that a side has written, or has tried to. */
  readonly #own = new Set<Output>();

  constructor(
    /** What jobs have left in the user's lab. */
    readonly made: Output[],
    private readonly edges: Pick<Edge, "from" | "to">[],
    /** Those of `made` that are taken for inputs from the first run on. */
    seeds: Output[],
    /** Stamp files are removed, and `make` builds every target. */
    public ignoresStamps: boolean,
  ) {
    this.#withheld = new Set(made.filter((output) => !seeds.includes(output)));
  }

  /** One that is as this one is now, whatever this one goes on to try. */
  copy(): Start {
    const seeds = this.made.filter((output) => !this.#withheld.has(output));
    return new Start(this.made, this.edges, seeds, this.ignoresStamps);
  }

  get withheld(): Output[] {
    return [...this.#withheld];
  }

  noteWritten(outputs: Pick<Output, "location">[]): void {
    for (const output of this.made)
      if (outputs.some(({ location }) => location === output.location)) this.#own.add(output);
  }

  /** After a side has failed. False if there is no other start to try. */
  tryAnother({ mayHeedStamps }: { mayHeedStamps: boolean }): boolean {
    // A write that neither overwrites nor appends fails if its table is there.
    const inTheWay = [...this.#own].filter((output) => !this.#withheld.has(output));
    for (const output of inTheWay) this.#withheld.add(output);
    if (inTheWay.length > 0) return true;

    const open = this.withheld.filter((output) => !this.#own.has(output));
    const isBelowAnother = ({ node }: Output) =>
      this.edges.some(({ from, to }) => to === node && from !== node && open.some((each) => each.node === from));
    const top = open.filter((output) => !isBelowAnother(output));
    // Tables that feed each other have no top.
    for (const output of top.length > 0 ? top : open) this.#withheld.delete(output);
    if (open.length > 0) return true;

    if (!this.ignoresStamps || !mayHeedStamps) return false;
    this.ignoresStamps = false;
    return true;
  }
}
