import { posix } from "node:path";
import { MAX_RECORD_BYTES } from "../../../../simulator/message.js";
import { UsageError } from "../../../base/errors.js";
import { FORMATS_HINT } from "../signatures.js";
import type { Archive, XmlHandlers } from "./archive.js";
import { textTooLarge } from "./archive.js";

export interface Workbook {
  sheets: { name: string; part: string; isHidden: boolean }[];
  /** Text cells refer to these by number. */
  strings: string[];
  /** The number format of each style: its pattern, or the id of a built-in one. */
  formats: (string | number)[];
  countsFrom1904: boolean;
}

/** As in Excel. */
const MAX_PATTERN_LENGTH = 255;
const WORKBOOK = "xl/workbook.xml";
const OTHER_ARCHIVES = {
  "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
  "content.xml": "an OpenDocument file, such as .ods",
  "word/document.xml": "a Word document",
  "Index/Document.iwa": "a Numbers or Pages document",
};

/** All that a sheet's cells refer to. */
export async function readWorkbook(path: string, archive: Archive): Promise<Workbook> {
  if (!archive.entries.has(WORKBOOK)) {
    const what = Object.entries(OTHER_ARCHIVES).find(([part]) => archive.entries.has(part))?.[1] ?? "a zip archive";
    throw new UsageError("not_text", `${path} is ${what}, not text or an .xlsx workbook.`, { hint: FORMATS_HINT });
  }
  const links = new Map<string, { kind: string; part: string }>();
  await archive.read("xl/_rels/workbook.xml.rels", {
    open: (_, { Id = "", Type = "", Target = "" }) =>
      links.set(Id, { kind: posix.basename(Type), part: posix.resolve("/xl", Target).slice(1) }),
  });
  const workbook: Workbook = { sheets: [], strings: [], formats: [], countsFrom1904: false };
  await archive.read(WORKBOOK, {
    open(element, { name = "", state = "visible", date1904, ...others }) {
      if (element === "workbookPr") workbook.countsFrom1904 ||= date1904 === "1" || date1904 === "true";
      const [, id = ""] = Object.entries(others).find(([key]) => key.endsWith(":id")) ?? [];
      const link = links.get(id);
      if (element !== "sheet" || link?.kind !== "worksheet") return;
      workbook.sheets.push({ name, part: link.part, isHidden: state !== "visible" });
    },
  });
  const parts = new Map([...links.values()].map(({ kind, part }) => [kind, part]));
  const [strings, styles] = [parts.get("sharedStrings"), parts.get("styles")];
  const stringGatherer = textGatherer("si", (text) => workbook.strings.push(text));
  if (strings) await archive.read(strings, stringGatherer);
  if (styles) await archive.read(styles, formatGatherer(workbook.formats));
  return workbook;
}

/** Joins the runs of text within each `element`, less the reading aids of Japanese. */
export function textGatherer(element: string, take: (text: string) => void): Required<XmlHandlers> {
  let [text, inText, inReadingAid] = ["", false, false];
  return {
    open(name) {
      inText = name === "t" || name === "v";
      inReadingAid ||= name === "rPh";
    },
    text(more) {
      if (inText && !inReadingAid) text += more;
      if (text.length > MAX_RECORD_BYTES) throw textTooLarge();
    },
    close(name) {
      inText = false;
      if (name === "rPh") inReadingAid = false;
      if (name !== element) return;
      take(text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16))));
      text = "";
    },
  };
}

function formatGatherer(formats: Workbook["formats"]): XmlHandlers {
  const patterns = new Map<string, string>();
  let inCellStyles = false;
  return {
    open(name, { numFmtId = "0", formatCode = "" }) {
      if (name === "numFmt") patterns.set(numFmtId, formatCode.slice(0, MAX_PATTERN_LENGTH));
      if (name === "xf" && inCellStyles) formats.push(patterns.get(numFmtId) ?? Number(numFmtId));
      inCellStyles ||= name === "cellXfs";
    },
    close(name) {
      if (name === "cellXfs") inCellStyles = false;
    },
  };
}
