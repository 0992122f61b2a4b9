import { z } from "zod";

const FORMATS = ["csv", "tsv", "json", "jsonl"] as const;
const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** Each of these is worked out from the file unless given. */
export const readOptionsSchema = z.strictObject({
  format: z.enum(FORMATS).optional(),
  encoding: z.string().optional().describe("Such as windows-1252"),
  delimiter: z.string().min(1).optional().describe("What separates a row's values, or the word tab"),
  decimal: z.enum(DECIMAL_MARKS).optional().describe("The decimal mark in a table's numbers"),
  headerLine: z.int().min(1).optional().describe("The line that holds the column names"),
  header: z.boolean().optional().describe("False if the first row is a record"),
  columns: z.array(z.string().min(1)).min(1).optional().describe("The columns' names, for a table without a header"),
  escape: z.enum(["quote", "backslash"]).optional().describe("What comes before a quote inside a quoted value"),
  sheet: z.string().optional().describe("The sheet of a workbook"),
  text: z.array(z.string()).optional().describe("Columns that stay text even if they hold only numbers"),
  allRows: z.boolean().optional().describe("Keep rows that look like units or totals"),
  key: z.string().optional().describe("The field whose value is the message's key"),
});

export type ReadOptions = z.infer<typeof readOptionsSchema>;
