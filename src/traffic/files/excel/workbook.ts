import { posix } from "node:path";
import { UsageError } from "../../../base/errors.js";
import { FORMATS_HINT } from "../signatures.js";
import type { Archive, XmlHandlers } from "./archive.js";

export interface Workbook {
  sheets: { name: string; part: string; isHidden: boolean }[];
  /** Text cells refer to these by number. */
  strings: string[];
  /** The number format of each style: its pattern, or the id of a built-in one. */
  formats: (string | number)[];
  countsFrom1904: boolean;
}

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
  const links: { id: string; kind: string; part: string }[] = [];
  await archive.read("xl/_rels/workbook.xml.rels", {
    open: (_, { Id = "", Type = "", Target = "" }) =>
      links.push({ id: Id, kind: posix.basename(Type), part: posix.resolve("/xl", Target).slice(1) }),
  });
  const workbook: Workbook = { sheets: [], strings: [], formats: [], countsFrom1904: false };
  await archive.read(WORKBOOK, {
    open(element, { name = "", state = "visible", date1904, ...others }) {
      if (element === "workbookPr") workbook.countsFrom1904 ||= date1904 === "1" || date1904 === "true";
      const link = links.find(({ id }) => Object.entries(others).some(([key, to]) => key.endsWith(":id") && to === id));
      if (element !== "sheet" || link?.kind !== "worksheet") return;
      workbook.sheets.push({ name, part: link.part, isHidden: state !== "visible" });
    },
  });
  for (const { kind, part } of links) {
    if (kind === "sharedStrings")
      await archive.read(
        part,
        textGatherer("si", (text) => workbook.strings.push(text)),
      );
    if (kind === "styles") await archive.read(part, formatGatherer(workbook.formats));
  }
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
      if (name === "numFmt") patterns.set(numFmtId, formatCode);
      if (name === "xf" && inCellStyles) formats.push(patterns.get(numFmtId) ?? Number(numFmtId));
      inCellStyles ||= name === "cellXfs";
    },
    close(name) {
      if (name === "cellXfs") inCellStyles = false;
    },
  };
}
