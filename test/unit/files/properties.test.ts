import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { UsageError } from "../../../src/base/errors.js";
import { JsonSplitter } from "../../../src/traffic/files/json-splitter.js";
import { read } from "./read.js";

const RUNS = { seed: 20_260_101, numRuns: 150 };

const saving = fc.record({
  encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le"),
  lineEnd: fc.constantFrom("\n", "\r\n", "\r"),
});

function saved(text: string, { encoding, lineEnd }: { encoding: string; lineEnd: string }) {
  return iconv.encode(text.replaceAll("\n", lineEnd), encoding as iconv.Encoding, { addBOM: true });
}

const row = fc.record({
  id: fc.stringMatching(/^0[0-9]{1,20}$/),
  note: fc.string({ unit: fc.constantFrom(...'ab ,;\t|"\n\\é中😀'), maxLength: 12 }).map((text) => `x${text}`),
  count: fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }),
  euros: fc.bigInt({ min: -(10n ** 18n), max: 10n ** 18n }),
  cents: fc.stringMatching(/^[0-9]{2}$/),
});

const dialect = fc.record({
  delimiter: fc.constantFrom(",", ";", "\t", "|"),
  locale: fc.constantFrom("en-US", "de-DE", "fr-FR", "en-IN", "de-CH"),
  useGrouping: fc.boolean(),
  quoteAll: fc.boolean(),
  title: fc.constantFrom("", "Orders of March\n", "Orders of March\n\n"),
  gap: fc.constantFrom("\n", "\n\n"),
});

it("a table gives the same exact values however it is saved", async () => {
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), dialect, saving, async (rows, style, how) => {
    const { delimiter, locale, useGrouping, quoteAll, title, gap } = style;
    const mark = (0.5).toLocaleString(locale)[1];
    const quote = (cell: string) =>
      quoteAll || /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
    const cells = rows.map(({ id, note, count, euros, cents }) => [
      id,
      note,
      `${count}`,
      euros.toLocaleString(locale, { useGrouping }) + mark + cents,
    ]);
    const lines = [["id", "note", "count", "total"], ...cells].map((line) => line.map(quote).join(delimiter));
    expect((await read(saved(title + lines.join(gap), how))).values).toEqual(
      rows.map(
        ({ id, note, count, euros, cents }) =>
          `{"id":"${id}","note":${JSON.stringify(note.replaceAll("\n", how.lineEnd))},"count":${count},"total":${euros}.${cents}}`,
      ),
    );
  });
  await fc.assert(property, RUNS);
});

const objects = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3, stringUnit: "binary" })), {
  minLength: 1,
});

it("JSON gives the same records as an array or as lines, escaped or not", async () => {
  const property = fc.asyncProperty(
    objects,
    fc.boolean(),
    fc.boolean(),
    saving,
    async (records, asArray, ascii, how) => {
      const compact = records.map((record) => JSON.stringify(record));
      const text = asArray ? JSON.stringify(records, null, 2) : compact.join("\n");
      const escaped = text.replace(
        /[\x7f-\uffff]/g,
        (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
      );
      expect((await read(saved(ascii ? escaped : text, how))).values).toEqual(compact);
    },
  );
  await fc.assert(property, RUNS);
});

it("JSON records do not depend on where the chunks end", () => {
  const property = fc.property(objects, fc.integer({ min: 1, max: 9 }), (records, size) => {
    const text = JSON.stringify(records, null, 1);
    const splitter = new JsonSplitter();
    const chunks = text.match(new RegExp(`.{1,${size}}`, "gs")) ?? [];
    expect(chunks.flatMap((chunk) => splitter.push(chunk))).toEqual(new JsonSplitter().push(text));
  });
  fc.assert(property, RUNS);
});

it("any bytes give JSON objects or a usage error, and never a crash", async () => {
  const noise = fc.string({ unit: fc.constantFrom(...'ab01.,;-+E$( "\n\n{}[]:\\'), maxLength: 40 });
  const content = fc.oneof(
    noise,
    noise.map((text) => `a,b\n${text}`),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );
  const property = fc.asyncProperty(content, async (bytes) => {
    const result = await read(bytes).catch((error) => void expect(error).toBeInstanceOf(UsageError));
    for (const value of result?.values ?? []) expect(JSON.parse(value)).toBeTypeOf("object");
  });
  await fc.assert(property, { ...RUNS, numRuns: 600 });
});

it("a file of many chunks loses nothing at their edges", async () => {
  const note = (index: number) => `😀é\n${"x".repeat(index % 7)}`;
  const rows = Array.from({ length: 20_000 }, (_, index) => index);
  const text = `n,note\n${rows.map((index) => `${index},"${note(index)}"\n`).join("")}`;
  const { values } = await read(saved(text, { encoding: "utf-8", lineEnd: "\r\n" }));
  expect(values).toEqual(rows.map((index) => JSON.stringify({ n: index, note: note(index).replace("\n", "\r\n") })));
});
