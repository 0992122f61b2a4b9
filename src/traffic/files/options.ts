import { z } from "zod";

const FORMATS = ["csv", "tsv", "json", "jsonl"] as const;
const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** Each of these is worked out from the file unless given. */
export const readOptionsSchema = z.strictObject({
  format: z.enum(FORMATS).optional().describe("For content that is mistaken for another of these"),
  encoding: z.string().optional().describe("A code page, such as windows-1250 or shift_jis"),
  delimiter: z
    .string()
    .min(1)
    .optional()
    .describe("What separates a row's values, or the word tab. Comma, semicolon, tab and bar are found by themselves"),
  decimal: z
    .enum(DECIMAL_MARKS)
    .optional()
    .describe("The decimal mark, where nothing in the file says what 1.234 means"),
  headerLine: z.int().min(1).optional().describe("The line that holds the column names"),
  header: z
    .boolean()
    .optional()
    .describe("False if the first row is a record. The columns are then column_1 and so on"),
  columns: z
    .array(z.string().min(1))
    .min(1)
    .optional()
    .describe("The columns' names, for a table without a header. With headerLine, they replace the file's"),
  escape: z.enum(["quote", "backslash"]).optional().describe("What comes before a quote inside a quoted value"),
  sheet: z.string().optional().describe("The sheet of a workbook; the first visible one by default"),
  text: z.array(z.string()).optional().describe("Columns that stay text even if they hold only numbers"),
  allRows: z.boolean().optional().describe("Keep rows that look like units, totals or a remark under the table"),
  key: z.string().optional().describe("The field whose value is the message's key"),
});

export type ReadOptions = z.infer<typeof readOptionsSchema> & {
  /** As `text`, in lower case, for columns that the file need not have. */
  declaredText?: string[];
};
