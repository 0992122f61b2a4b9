import { LabError, messageOf } from "../base/errors.js";
import { unstableColumns } from "../datasets/comparison/unstable.js";
import { LakeReader } from "../datasets/query/lake-reader.js";
import { NotWritten } from "../datasets/query/query-error.js";
import { datasetRelation } from "../datasets/query/relations.js";
import { rowObjects } from "../datasets/query/values.js";
import type { RunningLab } from "../lab/running-lab.js";
import type { LineageEvent } from "../lineage/events/event.js";
import type { Place } from "../sandbox/places.js";
import { findColumn } from "../scenario/expect/comparison/options.js";
import type { PlanFacts, PlannedTarget } from "../scenario/steps/trial/gate.js";

/** A dataset that the job writes. */
export interface Output extends Place {
  columns: string[];
  /** After valid traffic. */
  rows: number;
  /** The columns that the same events always fill alike. Undefined if not even the number of rows is the same. */
  stable?: string[];
  /** The columns that equal a field of a message. */
  unchanged: { column: string; topic: string; field: string }[];
  /** Those of them that valid traffic never leaves null. */
  filled: string[];
  /** Spark's plans for its writes. None if the job writes it with a client of its own. */
  plans: string[];
  /** Why lineage says that its rows are not simply the messages: `filter`, `join`, `group_by` and so on. */
  roles: string[];
  isOverwritten: boolean;
}

interface ReportedPlan extends PlanFacts {
  plan?: string;
  unchanged?: { column: string; name: string; field: string }[];
}

/** A batch's number changes when a crash merges or splits batches. */
const BATCH_NUMBER = /batch|epoch/i;

export function planFactsIn(events: LineageEvent[]): ReportedPlan[] {
  return events.flatMap((event) => {
    const facets = (event.run?.facets ?? {}) as {
      lakelab_plan?: ReportedPlan;
      lakelab_streams?: { streams: PlanFacts[] };
    };
    return [...(facets.lakelab_plan ? [facets.lakelab_plan] : []), ...(facets.lakelab_streams?.streams ?? [])];
  });
}

/** Keeps what each of a survey's runs left, to compare them. */
export class OutputCopies {
  readonly #places: (Place & { target?: PlannedTarget })[] = [];
  readonly #kept = new Set<string>();

  private constructor(private readonly reader: LakeReader) {}

  static async open(lab: RunningLab): Promise<OutputCopies> {
    return new OutputCopies(await LakeReader.open(lab, { datasets: [] }));
  }

  async keep(copy: "first" | "second" | "damaged", places: Place[]): Promise<void> {
    await this.reader.session(async (query, connectors) => {
      for (const place of places) {
        if (!this.#places.some(({ location }) => location === place.location)) this.#places.push(place);
        const name = `${copy}_${this.#places.findIndex(({ location }) => location === place.location)}`;
        try {
          const rows = await datasetRelation({ ...place, name, run: null }).select(connectors, "");
          await query(`create or replace table ${name} as ${rows}`);
          this.#kept.add(name);
        } catch (error) {
          if (!(error instanceof NotWritten))
            throw new LabError("unreadable-table", `Cannot read ${place.location}: ${messageOf(error)}`);
        }
      }
    });
  }

  describe(events: LineageEvent[]): Promise<Output[]> {
    return this.reader.session(async (query) => {
      const outputs: Output[] = [];
      for (const [index, { kind, location, target }] of this.#places.entries()) {
        const [first, second, damaged] = ["first", "second", "damaged"]
          .map((copy) => `${copy}_${index}`)
          .map((name) => (this.#kept.has(name) ? name : undefined));
        const any = damaged ?? second;
        if (!any) continue;
        const columns = (await query(`from ${any} limit 0`)).columns.map(({ name }) => name);
        const [counts = {}] = second
          ? rowObjects(await query(`select count(*) as "lab$rows", count(columns(*)) from ${second}`))
          : [];
        const rows = Number(counts.lab$rows ?? 0);
        const unstable =
          first && second ? await unstableColumns(query, first, second) : first === second ? [] : undefined;
        const writes = events.filter((event) =>
          event.outputs?.some(({ namespace, name }) => namespace === target?.namespace && name === target.name),
        );
        const reported = planFactsIn(writes);
        const everywhere = (column: string, field: string) =>
          reported.every((plan) => plan.unchanged?.some((each) => each.column === column && each.field === field));
        const unchanged = (reported[0]?.unchanged ?? [])
          .filter(
            ({ column, field }) =>
              field.startsWith("value.") &&
              findColumn(
                columns.map((name) => ({ name })),
                column,
              ) &&
              everywhere(column, field),
          )
          .map(({ column, name, field }) => ({ column, topic: name, field: field.slice("value.".length) }));
        const facets = JSON.stringify(writes.flatMap((event) => event.outputs ?? []));
        outputs.push({
          ...{ kind, location, columns, rows, unchanged },
          stable:
            unstable &&
            columns.filter((name) => !unstable.includes(name) && !BATCH_NUMBER.test(name) && name in counts),
          filled: unchanged
            .map(({ column }) => column)
            .filter((column) =>
              Object.entries(counts).some(
                ([name, count]) => name.toLowerCase() === column.toLowerCase() && count === rows,
              ),
            ),
          plans: reported.map(({ plan = "" }) => plan),
          roles: [
            ...new Set(
              [...facets.matchAll(/"type":"INDIRECT","subtype":"(\w+)"/g)].map(([, role = ""]) => role.toLowerCase()),
            ),
          ],
          isOverwritten: facets.includes('"OVERWRITE"'),
        });
      }
      return outputs;
    });
  }

  close(): Promise<void> {
    return this.reader.close();
  }
}
