import { LabError, messageOf } from "../base/errors.js";
import { unstableColumns } from "../datasets/comparison/unstable.js";
import { UnknownFormat } from "../datasets/files/select.js";
import { LakeReader } from "../datasets/query/lake-reader.js";
import { NotWritten } from "../datasets/query/query-error.js";
import { datasetRelation } from "../datasets/query/relations.js";
import { rowObjects } from "../datasets/query/values.js";
import { sqlName } from "../datasets/sql-text.js";
import type { RunningLab } from "../lab/running-lab.js";
import { outsidePath } from "../lab/sandbox-paths.js";
import type { LineageEvent } from "../lineage/events/event.js";
import { findColumn } from "../scenario/expect/comparison/options.js";
import type { WrittenPlace } from "../scenario/steps/trial/gate.js";
import { type Provenance, provenanceOf } from "./provenance.js";

/** A dataset that the job writes. */
export interface Output extends WrittenPlace, Provenance {
  columns: string[];
  /** By column, as DuckDB spells it. */
  types: Record<string, string>;
  /** Its name in the catalog, where the job gives one. */
  table?: string;
  /** After valid traffic. */
  rows: number;
  /** The columns that the same events always fill alike. Undefined if not even the number of rows is the same. */
  stable?: string[];
  /** Those of the derived columns that valid traffic never leaves null. */
  filled: string[];
  /** False where the job writes it with a client of its own. */
  isWrittenBySpark: boolean;
  /** It got rows only from damaged messages, as a table of rejects does. */
  isOnlyForDamage: boolean;
  /** No two of its rows are alike. An event that has several then has them by design, as a debit and a credit. */
  hasDistinctRows: boolean;
}

/** A batch's number changes when a crash merges or splits batches. */
const BATCH_NUMBER = /batch|epoch/i;
/** The write that creates a table tells only its folder, which Spark names after the database and the table. */
const IN_WAREHOUSE = /\/(\w+)\.db\/(\w+)$/;

/** Keeps what each of a survey's runs left, to compare them. */
export class OutputCopies {
  readonly #places: WrittenPlace[] = [];
  readonly #kept = new Set<string>();

  private constructor(private readonly reader: LakeReader) {}

  static async open(lab: RunningLab): Promise<OutputCopies> {
    return new OutputCopies(await LakeReader.open(lab, { datasets: [] }));
  }

  async keep(copy: "first" | "second" | "damaged", places: WrittenPlace[]): Promise<void> {
    await this.reader.session(async (query, connectors) => {
      for (const place of places) {
        if (!this.#places.some(({ location }) => location === place.location)) this.#places.push(place);
        const name = `${copy}_${this.#places.findIndex(({ location }) => location === place.location)}`;
        try {
          const rows = await datasetRelation({ ...place, name, run: null, reading: { header: place.header } }).select(
            connectors,
            "",
          );
          await query(`create or replace table ${name} as ${rows}`);
          this.#kept.add(name);
        } catch (error) {
          if (error instanceof UnknownFormat)
            throw new LabError(
              "unreadable-table",
              `The job cannot be audited, since the lab cannot read ${outsidePath(place.location)}.`,
              {
                hint: "An audit reads a folder of Parquet, ORC, Avro, JSON, CSV or uncompressed text files. This is a limit of the lab's.",
              },
            );
          if (!(error instanceof NotWritten))
            throw new LabError("unreadable-table", `Cannot read ${place.location}: ${messageOf(error)}`);
        }
      }
    });
  }

  describe(events: LineageEvent[]): Promise<Output[]> {
    return this.reader.session(async (query) => {
      const outputs: Output[] = [];
      for (const [index, place] of this.#places.entries()) {
        const { kind, location, target, site, header } = place;
        const [first, second, damaged] = ["first", "second", "damaged"]
          .map((copy) => `${copy}_${index}`)
          .map((name) => (this.#kept.has(name) ? name : undefined));
        const any = damaged ?? second;
        if (!any) continue;
        const { columns: typed } = await query(`from ${any} limit 0`);
        const columns = typed.map(({ name }) => name);
        const [counts = {}] = second
          ? rowObjects(await query(`select count(*) as "lab$rows", count(columns(*)) from ${second}`))
          : [];
        const rows = Number(counts.lab$rows ?? 0);
        const unstable =
          first && second ? await unstableColumns(query, first, second) : first === second ? [] : undefined;
        const provenance = provenanceOf(place, this.#places, events);
        const isStored = ({ column }: { column: string }) => findColumn(typed, column) !== undefined;
        const derived = [...provenance.unchanged, ...provenance.derived].filter(isStored);
        const stable =
          unstable && columns.filter((name) => !unstable.includes(name) && !BATCH_NUMBER.test(name) && name in counts);
        const distinct = await query(
          second && stable?.length
            ? `select count(*)::int from (select distinct ${stable.map(sqlName)} from ${second})`
            : "select null",
        );
        outputs.push({
          ...provenance,
          kind,
          location,
          site,
          header,
          columns,
          types: Object.fromEntries(typed.map(({ name, type }) => [name, type])),
          table: target?.table?.name ?? IN_WAREHOUSE.exec(location)?.slice(1).join("."),
          rows,
          unchanged: provenance.unchanged.filter(isStored),
          derived: provenance.derived.filter(isStored),
          stable,
          filled: [...new Set(derived.map(({ column }) => column))].filter((column) =>
            Object.entries(counts).some(
              ([name, count]) => name.toLowerCase() === column.toLowerCase() && count === rows,
            ),
          ),
          isWrittenBySpark: target !== undefined,
          isOnlyForDamage:
            rows === 0 && damaged !== undefined && (await query(`from ${damaged} limit 1`)).rows.length > 0,
          hasDistinctRows: distinct.rows[0]?.[0] === rows,
        });
      }
      return outputs;
    });
  }

  close(): Promise<void> {
    return this.reader.close();
  }
}
