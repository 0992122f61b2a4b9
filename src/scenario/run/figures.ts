import { Numeric } from "../../datasets/comparison/numeric.js";
import type { Relation } from "../../datasets/query/relations.js";
import { sqlValues } from "../../datasets/sql-text.js";
import { figure } from "../report/wording.js";

export interface Figure {
  job: string;
  name: string;
  /** Text where a double would round it, and for NaN and the infinities. */
  value: number | string;
}

const FIGURES_SHOWN = 5;
const LONGEST_LINE = 64 * 1024;

/** The numbers that jobs print in lines of JSON. Of one job and name, the last counts. */
export class Figures {
  readonly #latest = new Map<string, Figure>();

  /** Gives a function to feed with the job's standard output, in pieces of any size. */
  listenTo(job: string): (text: string) => void {
    for (const [key, earlier] of this.#latest) if (earlier.job === job) this.#latest.delete(key);
    let unfinished = "";
    return (text) => {
      const lines = (unfinished + text).split("\n");
      unfinished = (lines.pop() ?? "").slice(0, LONGEST_LINE);
      for (const [name, value] of lines.flatMap(entriesIn)) {
        if (value !== undefined) this.#latest.set(`${job}\n${name}`, { job, name, value });
        else this.#latest.delete(`${job}\n${name}`);
      }
    };
  }

  of(job: string): Figure[] {
    return [...this.#latest.values()].filter((each) => each.job === job);
  }

  /** For a step's few words. */
  describe(job: string): string[] {
    const brief = (value: Figure["value"]) =>
      typeof value === "string" ? value : Number.isInteger(value) ? figure(value) : Number(value.toPrecision(3));
    return this.of(job)
      .slice(0, FIGURES_SHOWN)
      .map(({ name, value }) => `${name} ${brief(value)}`);
  }

  relation(): Relation {
    return {
      name: "figures",
      select: async () => sqlValues({ job: "varchar", name: "varchar", value: "double" }, [...this.#latest.values()]),
    };
  }
}

/** A key whose value is no number has none. */
function entriesIn(line: string): [string, Figure["value"] | undefined][] {
  if (!line.trimStart().startsWith("{")) return [];
  try {
    // Python's json writes NaN and Infinity, which JSON lacks. So each number becomes a marked text first.
    const marked = line.replace(/"(?:[^"\\]|\\.)*"|(NaN|-?Infinity|-?\d[\d.eE+-]*)/g, (whole, number) =>
      number ? `"\\u0000${number}"` : whole,
    );
    return Object.entries(JSON.parse(marked)).map(([name, value]) => {
      const written = typeof value === "string" && value.startsWith("\0") ? value.slice(1) : undefined;
      const isExact =
        written && Numeric.parse(written)?.compare(Numeric.parse(String(Number(written))) as Numeric) === 0;
      return [name, isExact ? Number(written) : written];
    });
  } catch {
    return [];
  }
}
