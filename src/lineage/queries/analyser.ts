import { execa } from "execa";
import { MODULES_FOLDER } from "../../spark/package-python.js";
import { columnLineageFacet, facet } from "../events/compose.js";
import type { EventDataset, LineageEvent } from "../events/event.js";
import { fieldAt, listAt, textAt } from "../events/facet-fields.js";
import { isAnalysed, QUERY_FACET } from "../events/pushed-queries.js";
import { UNKNOWN_FACET } from "../events/sources.js";
import type { LabServers } from "../store/naming-context.js";
import { type TableShape, tablesNamedIn } from "./table-shapes.js";

/** What `lakelab_sql.pushed_query` answers. `table` is an index into `tables`; without `to`, a link is a key. */
type Answer = {
  tables: { name: string; columns: TableShape["columns"] }[];
  links: { table: number; from: string; to: string | null; role: string | null }[];
  unknown: string[];
} | null;

const TIMEOUT_MS = 60_000;
const REMEMBERED = 200;

/** Traces the queries that Spark pushed to a database, with the analyser of the warehouse import. */
export class QueryAnalyser {
  /** Every micro-batch of a stream asks the same. */
  private readonly answers = new Map<string, Answer>();

  constructor(
    private readonly lab: { toolchain: { python: string }; endpoints: LabServers },
    private readonly warn: (message: string) => void,
  ) {}

  /** Adds to each query among the inputs what it reads. One that cannot be traced stays a dataset of its own. */
  async analyse(events: LineageEvent[]): Promise<LineageEvent[]> {
    const analysed: LineageEvent[] = [];
    for (const event of events) {
      const inputs: EventDataset[] = [];
      for (const input of event.inputs ?? []) inputs.push(await this.traced(input));
      analysed.push(event.inputs ? { ...event, inputs } : event);
    }
    return analysed;
  }

  private async traced(input: EventDataset): Promise<EventDataset> {
    const [query, dialect, database, schema] = ["query", "dialect", "database", "schema"].map((key) =>
      textAt(input.facets, QUERY_FACET, key),
    );
    if (query === undefined || isAnalysed(input)) return input;
    const columns = listAt(input.facets, "schema", "fields").map((field) => textAt(field, "name") ?? "");
    const tables = await tablesNamedIn(query, { namespace: input.namespace, database }, this.lab.endpoints);
    const answer = await this.ask(JSON.stringify({ query, dialect, database, schema, columns, tables }));
    return answer ? withAnswer(input, answer) : input;
  }

  private async ask(question: string): Promise<Answer> {
    if (this.answers.has(question)) return this.answers.get(question) ?? null;
    const options = { cwd: MODULES_FOLDER, input: question, timeout: TIMEOUT_MS, reject: false } as const;
    const result = await execa(this.lab.toolchain.python, ["-BEs", "-m", "lakelab_sql.pushed_query"], options);
    if (result.failed) {
      this.warn(`A JDBC query was not traced: ${result.stderr?.trim().split("\n").at(-1) || result.shortMessage}`);
      return null;
    }
    if (this.answers.size >= REMEMBERED) this.answers.clear();
    const answer: Answer = JSON.parse(result.stdout);
    this.answers.set(question, answer);
    return answer;
  }
}

function withAnswer(input: EventDataset, answer: NonNullable<Answer>): EventDataset {
  const { namespace } = input;
  const tables = answer.tables.map(({ name, columns }) => {
    return { namespace, name, facets: { schema: facet({ fields: columns }) } };
  });
  const links = answer.links.map(({ table, from, to, role }) => {
    return { source: { namespace, name: tables[table]?.name ?? "" }, from, to, role };
  });
  const facets = {
    ...input.facets,
    [QUERY_FACET]: { ...(fieldAt(input.facets, QUERY_FACET) as object), tables },
    columnLineage: columnLineageFacet(links),
    [UNKNOWN_FACET]: facet({ columns: answer.unknown }),
  };
  return { ...input, facets };
}
