import type { Relation } from "../../lake/query/relations.js";
import { sqlValues } from "../../lake/sql-text.js";

export interface Figure {
  job: string;
  name: string;
  value: number;
}

const LONGEST_LINE = 64 * 1024;

/** The numbers that jobs print in lines of JSON. Of one job and name, the last counts. */
export class Figures {
  readonly #latest = new Map<string, Figure>();

  /** Gives a function to feed with the job's standard output, in pieces of any size. */
  listenTo(job: string): (text: string) => void {
    for (const [key, figure] of this.#latest) if (figure.job === job) this.#latest.delete(key);
    let unfinished = "";
    return (text) => {
      const lines = (unfinished + text).split("\n");
      unfinished = (lines.pop() ?? "").slice(0, LONGEST_LINE);
      for (const [name, value] of lines.flatMap(numbersIn)) this.#latest.set(`${job}\n${name}`, { job, name, value });
    };
  }

  all(): Figure[] {
    return [...this.#latest.values()];
  }

  relation(): Relation {
    return {
      name: "figures",
      select: async () => sqlValues({ job: "varchar", name: "varchar", value: "double" }, this.all()),
    };
  }
}

function numbersIn(line: string): [string, number][] {
  if (!line.trimStart().startsWith("{")) return [];
  try {
    return Object.entries(JSON.parse(line)).filter((entry): entry is [string, number] => typeof entry[1] === "number");
  } catch {
    return [];
  }
}
