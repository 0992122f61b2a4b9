import { UsageError } from "../../../base/errors.js";
import { damaged } from "../bytes.js";
import type { ReadOptions } from "../options.js";
import type { Notify } from "../record.js";
import { mistakeAt, quoted } from "../record.js";
import { findStart } from "../table/header.js";
import type { Row } from "../table/rows.js";
import type { Table } from "../table/table.js";
import type { XmlHandlers } from "./archive.js";
import { Archive } from "./archive.js";
import { numberAsText } from "./numbers.js";
import type { Workbook } from "./workbook.js";
import { readWorkbook, textGatherer } from "./workbook.js";

const SAMPLE_ROWS = 200;
const MAX_COLUMNS = 16_384;
const FORMAT = "Excel or zip";

/** A sheet of an .xlsx workbook, whose cells keep the types that they have there. */
export async function openSheet(path: string, options: ReadOptions, notify: Notify): Promise<Table> {
  let workbook: Workbook;
  try {
    const archive = await Archive.open(path);
    workbook = await readWorkbook(path, archive).finally(() => archive.close());
  } catch (error) {
    throw damaged(path, FORMAT, error);
  }
  const { part } = chooseSheet(path, workbook, options.sheet, notify);

  async function* rowsFrom(firstLine: number): AsyncGenerator<Row[]> {
    const archive = await Archive.open(path);
    const rows: Row[] = [];
    try {
      for await (const _ of archive.stream(part, rowGatherer(path, workbook, rows))) {
        yield rows.splice(0).filter(({ line }) => line >= firstLine);
      }
    } catch (error) {
      throw damaged(path, FORMAT, error);
    } finally {
      archive.close();
    }
  }

  const sample: Row[] = [];
  for await (const rows of rowsFrom(options.headerLine ?? 1)) if (sample.push(...rows) >= SAMPLE_ROWS) break;
  const width = Math.max(0, ...sample.map(({ cells }) => cells.length));
  const padded = sample.map(({ line, cells }) => ({
    line,
    cells: Array.from({ length: width }, (_, at) => cells[at] ?? ""),
  }));
  const start = findStart(path, padded, options, notify);
  if (!start) throw new UsageError("no_records", `${path} has no header and no records.`);
  return { path, unit: "row", ...start, rows: () => rowsFrom(start.first.line) };
}

function chooseSheet(path: string, { sheets }: Workbook, wanted: string | undefined, notify: Notify) {
  const names = sheets.map(({ name }) => quoted(name)).join(", ");
  const sheet = sheets.find(({ name, isHidden }) => (wanted === undefined ? !isHidden : name === wanted));
  if (!sheet) {
    const problem = `${path} has no ${wanted === undefined ? "visible sheet" : `sheet called ${quoted(wanted)}`}.`;
    throw new UsageError("unknown_sheet", problem, { hint: `Its sheets are ${names}.` });
  }
  if (wanted === undefined && sheets.length > 1) {
    notify(`${path}: read only the sheet ${quoted(sheet.name)}. --sheet names one of ${names}.`);
  }
  return sheet;
}

function rowGatherer(path: string, { strings, formats, countsFrom1904 }: Workbook, rows: Row[]): XmlHandlers {
  const textOf = formats.map((format) => numberAsText(format, countsFrom1904));
  let row: Required<Row> = { line: 0, cells: [], json: [] };
  let cell: Record<string, string> = {};
  let hasUnsavedFormula = false;

  function cellValue(stored: string): [text: string, json?: string] {
    const { t: type = "n", s: style = "0" } = cell;
    if (stored === "") return [""];
    if (type === "s") return [strings[Number(stored)] ?? fail(`a cell refers to text ${stored}, which is not there`)];
    if (type === "b") return stored === "0" || stored === "false" ? ["false", "false"] : ["true", "true"];
    if (type === "e" && stored === "#N/A") return [""];
    if (type !== "n") return [stored];
    if (!Number.isFinite(Number(stored))) fail(`a number's cell holds ${quoted(stored)}`);
    const text = textOf[Number(style)]?.(Number(stored));
    // Excel writes 1.1 as 1.1000000000000001, and shows 15 digits. Other writers keep all those of a long id.
    const number = /^-?[1-9]\d*$/.test(stored) ? stored : String(Number(stored));
    return text === undefined ? [number, number] : [text];
  }

  const gatherer = textGatherer("c", (stored) => {
    if (hasUnsavedFormula && stored === "" && cell.t !== "str") {
      const problem = `the formula in ${cell.r ?? "a cell"} has no saved result.`;
      throw mistakeAt(path, `row ${row.line}`, problem, "Open the workbook in a spreadsheet program, and save it.");
    }
    const [text, json = text === "" ? "null" : JSON.stringify(text)] = cellValue(stored);
    const column = columnOf(cell.r) ?? row.cells.length;
    if (column >= MAX_COLUMNS) fail(`a cell is beyond column ${MAX_COLUMNS}`);
    while (row.cells.length < column) row.cells.push("");
    row.cells[column] = text;
    row.json[column] = json;
  });

  return {
    text: gatherer.text,
    open(name, attributes) {
      gatherer.open(name, attributes);
      if (name === "row") row = { line: Number(attributes.r ?? row.line + 1), cells: [], json: [] };
      else if (name === "c") [cell, hasUnsavedFormula] = [attributes, false];
      else if (name === "f") hasUnsavedFormula = true;
    },
    close(name) {
      gatherer.close(name);
      if (name === "row" && row.cells.some((text) => text.trim() !== "")) rows.push(row);
    },
  };
}

/** 0 for A1, and 26 for AA1. */
function columnOf(reference = ""): number | undefined {
  const letters = [...reference.replace(/\d+$/, "")];
  return letters.length === 0
    ? undefined
    : letters.reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
}

function fail(reason: string): never {
  throw new Error(reason);
}
