import { resolve } from "node:path";
import { z } from "zod";
import { DIALECTS } from "../../../warehouse/dialect.js";
import { text } from "../../format/fields.js";
import { counted } from "../../report/wording.js";
import { defineStep } from "../step.js";
import { judgeUnparsed } from "./unparsed.js";

const DEFAULT_FOLDER = "warehouse.metadata";

export const extract = defineStep({
  schema: z
    .strictObject({
      schemas: z.array(text).optional().describe("The default is the run's own."),
      queryLogs: z.boolean().optional().describe("false leaves out the query log."),
    })
    .describe("Writes the catalog of the lab's Postgres as Parquet, into the run's folder."),
  title: () => "extract",
  async run({ schemas, queryLogs }, { run, signal }) {
    const { extractWarehouse } = await import("../../../warehouse/extract.js");
    const options = { folder: resolve(run.folder, DEFAULT_FOLDER), schemas: schemas ?? [run.scope.schema], queryLogs };
    const { rows, warnings } = await extractWarehouse(run.lab, run.database, options, async (job) => {
      return (await run.jobs.start({ ...job, signal, isAside: true, mode: run.isolated ? "isolated" : "warm" }))
        .outcome;
    });
    return [counted(rows.objects ?? 0, "object"), ...warnings].join(". ");
  },
});

export const importMetadata = defineStep({
  schema: z
    .strictObject({
      from: text.optional().describe("A folder or file of warehouse metadata. The default is what extract wrote."),
      dialect: z.enum(DIALECTS).optional().describe("How to read the SQL."),
      unparsed: z.array(text).optional().describe("A check: exactly these objects have SQL that cannot be parsed."),
    })
    .describe("Adds a warehouse's lineage to the run's."),
  title: ({ from }) => `import ${from ?? "the extract"}`,
  review({ from }, review) {
    if (from) review.file(["from"], from, { orFolder: true });
  },
  isCheck: ({ unparsed }) => unparsed !== undefined,
  async run({ from, dialect, unparsed }, { run, signal, check }) {
    const { importWarehouse } = await import("../../../warehouse/import.js");
    const paths = [from ? run.file(from) : resolve(run.folder, DEFAULT_FOLDER)];
    const scope = { id: run.id, schema: run.scope.schema };
    const result = await importWarehouse(run.lab, run.database, { paths, dialect, signal, run: scope });
    if (unparsed) check(judgeUnparsed(result.unparsed, unparsed), "and list what is not parsed");
    // A scenario that lists them knows what the graph lacks.
    for (const object of new Set(unparsed ? [] : result.unparsed.flatMap(({ object }) => object ?? []))) {
      run.lineage.cannotSee(`Some SQL of ${object} was not parsed. To accept that, list it under unparsed.`);
    }
    const edges = Object.values(result.edges).reduce((sum, count) => sum + count, 0);
    return [counted(edges, "edge"), ...result.notes].join(". ");
  },
});
