import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import type { ReadOptions } from "../../../src/traffic/files/options.js";
import { read } from "./read.js";

const CSV = "id,name,total\n007,Zoë Weiß,1234.50\n008,René,-0.10\n";
const CLEAN = ['{"id":"007","name":"Zoë Weiß","total":1234.50}', '{"id":"008","name":"René","total":-0.10}'];
const GERMAN = "id;name;total\r\n007;Zoë Weiß;1.234,50\r\n008;René;-0,10\r\n";

it.each<[string, string | Buffer, string?]>([
  ["nothing odd", CSV],
  ["a byte-order mark", `\uFEFF${CSV}`],
  ["Excel's Unicode text", iconv.encode(CSV.replaceAll(",", "\t"), "utf-16le", { addBOM: true })],
  ["UTF-16 without a mark", iconv.encode(CSV, "utf-16be")],
  ["a code page, semicolons and decimal commas", iconv.encode(GERMAN, "windows-1252"), "read as windows-1252"],
  ["old Mac line ends", CSV.replaceAll("\n", "\r")],
  ["Excel's separator line", `sep=;\n${GERMAN}`],
  ["empty rows and columns", `${CSV.replaceAll("\n", ",,\n\n  \n")},,,,\n`],
  ["spaces after the commas", CSV.replaceAll(",", ", ")],
  ["a title", `Orders, March\n\n${CSV}`, "took line 3 as the header"],
  ["a padded title", `Orders;;\n;;\n${GERMAN}`, "took line 3 as the header"],
  ["a row of units", CSV.replace("\n", "\n,,[EUR]\n"), "line 2: left out"],
  ["a row of totals", `${GERMAN}Summe;;1.234,40\n`, "line 4: left out"],
  ["a repeated header", CSV.replace("\n008", "\nid,name,total\n008")],
  ["formulas that guard zeros", CSV.replace(/(00\d)/g, '="$1"')],
  ["accountants' signs", CSV.replace("1234.50", '"$1,234.50"').replace("-0.10", "($0.10)"), "currency sign"],
  ["a trailing minus and full-width digits", CSV.replace("1234.50", "１２３４．５０").replace("-0.10", "0.10-")],
  ["exponents", CSV.replace("1234.50", "1.23450E+03").replace("-0.10", "-1.0E-01")],
  ["gzip", gzipSync(iconv.encode(GERMAN, "windows-1252")), "read as windows-1252"],
  ["spaces around quoted values", CSV.replace(/[^,\n]+/g, ' "$&" ')],
  ["spaces around one quoted value", CSV.replace("René", ' "René" ')],
  ["labels above the header", `Shop,Leeds\nWeek,12\nClerk,Ann\nTill,4\n\n${CSV}`, "took line 6 as the header"],
  ["labels right above the header", `Shop:,Leeds\nWeek:,12\n${CSV}`, "took line 3 as the header"],
  ["sqlcmd's rule and count", `${CSV.replace("\n", "\n--,----,-----\n")}\n(2 rows affected)\n`],
  [
    "sqlcmd's columns",
    "id  name     total\n--- -------- -------\n007 Zoë Weiß 1234.50\n008 René        -.10\n\n(2 rows affected)\n",
  ],
  [
    "psql's columns",
    " id  |   name   |  total\n-----+----------+---------\n 007 | Zoë Weiß | 1234.50\n 008 | René     |   -0.10\n(2 rows)\n",
  ],
  ["psql's bars", `${CSV.replaceAll(",", "|")}(2 rows)\n`],
  ["Markdown's bars", "| id | name | total |\n|---|:--|--:|\n| 007 | Zoë Weiß | 1234.50 |\n| 008 | René | -0.10 |\n"],
  ["JSON Lines with gaps", `\uFEFF${CLEAN.join("\r\n\r\n")}`],
  ["an indented array with escapes", `[\n  ${CLEAN.join(",").replaceAll(",", ",\n  ").replace("é", "\\u00e9")}\n]\n`],
])("reads a file with %s as the clean one", async (_, content, note) => {
  expect(await read(content)).toMatchObject({ values: CLEAN, notes: note ? expect.stringContaining(note) : "" });
});

it.each<[string[], string[], string?]>([
  [
    ["9007199254740993", "12345678901234567890123"],
    ["9007199254740993", "12345678901234567890123"],
  ],
  [
    ["12", "007"],
    ['"12"', '"007"'],
  ],
  [
    ["+4930123", "12E3", "(12)"],
    ['"+4930123"', '"12E3"', '"(12)"'],
  ],
  [
    ["TRUE", "false", ""],
    ["true", "false", "null"],
  ],
  [
    ["1.5", "n/a"],
    ["1.5", "null"],
  ],
  [
    ["NA", "DE"],
    ['"NA"', '"DE"'],
  ],
  [["1.50", "2", "oops"], ["1.50", "2", '"oops"'], 'line 4: "oops" in "created" is not a number'],
  [["1", "2", "A3"], ['"1"', '"2"', '"A3"'], "the whole column stays text"],
  [["$1.50", "€2.00"], ['"$1.50"', '"€2.00"'], "second currency"],
  [["1.23457E+19"], ["1.23457E+19"], "a spreadsheet has rounded"],
  [["3.0"], ["3.0"], "not read it as an integer"],
  [["46037"], ["46037"], "number for a date"],
  [["01/02/2026"], ['"01/02/2026"'], "sent as written"],
  [['"120,500"', '"98,100"'], ["120500", "98100"], "if it is a list, --text keeps it"],
  [
    ['"1,000"', '"98,100"'],
    ["1000", "98100"],
  ],
  [['"1,2"', '"3,4,5"', "7"], ['"1,2"', '"3,4,5"', '"7"'], "looks like a list"],
  [["12%"], ['"12%"'], "has a unit"],
])("reads the column %j as %j", async (cells, expected, note) => {
  expect(await read(`k,created\n${cells.map((cell) => `a,${cell}\n`).join("")}`)).toMatchObject({
    values: expected.map((json) => `{"k":"a","created":${json}}`),
    notes: note ? expect.stringContaining(note) : "",
  });
});

it.each<[string | Buffer, ReadOptions, string[]]>([
  ["a;b\nx;1.234\n", { decimal: "comma" }, ['{"a":"x","b":1234}']],
  ["a,b\n1,2\n", { text: ["a"] }, ['{"a":"1","b":2}']],
  ["junk\n2025,2026\n1,2\n", { headerLine: 2 }, ['{"2025":1,"2026":2}']],
  ["a:b\n1:2\n", { delimiter: ":" }, ['{"a":1,"b":2}']],
  [iconv.encode("a\nŁódź\n", "windows-1250"), { encoding: "windows-1250" }, ['{"a":"Łódź"}']],
  ["a,b\nx,1\nTotal,1\n", { allRows: true }, ['{"a":"x","b":1}', '{"a":"Total","b":1}']],
  ["brand,b\nShell,1\nTotal,5\n", {}, ['{"brand":"Shell","b":1}', '{"brand":"Total","b":5}']],
  ['a,tagIds\n1,"310,422"\n2,515\n', {}, ['{"a":1,"tagIds":"310,422"}', '{"a":2,"tagIds":"515"}']],
  ['a,b\n1,"say \\"hi\\", C:\\tmp\\\\"\n', {}, [JSON.stringify({ a: 1, b: 'say "hi", C:\\tmp\\' })]],
  ['a,b\n"C:\\tmp\\",2\n', {}, [JSON.stringify({ a: "C:\\tmp\\", b: 2 })]],
  ['a,b\r\n"x\r\ny\rz\n",2\r\n', {}, ['{"a":"x\\r\\ny\\rz\\n","b":2}']],
  ["a,b,c\n1\n2,x\n", {}, ['{"a":1,"b":null,"c":null}', '{"a":2,"b":"x","c":null}']],
  ["a,a,a_2\n1,2,3\n", {}, ['{"a":1,"a_3":2,"a_2":3}']],
  ["1,x\n2,y\n", {}, ['{"column_1":1,"column_2":"x"}', '{"column_1":2,"column_2":"y"}']],
  ["Shop,Leeds\nMonth,May\n\na,b\nx,1\n", {}, ['{"a":"x","b":1}']],
  ["a,b\nx,1\n\ny,none\nz,3\n", { text: ["b"] }, ['{"a":"x","b":"1"}', '{"a":"y","b":"none"}', '{"a":"z","b":"3"}']],
  [" name \n------\n nut\n(1 row)\n", {}, ['{"name":"nut"}']],
  ["x,y\n", { header: false }, ['{"column_1":"x","column_2":"y"}']],
  ["x,1\n", { columns: ["a", "b"] }, ['{"a":"x","b":1}']],
  ["a,b\n--,-\nNULL,1\n", {}, ['{"a":null,"b":1}']],
  ['  a  | b\n-----+---\n x|"+| 1\n y   |\n(1 row)\n', {}, ['{"a":"x|\\"\\ny","b":1}']],
  [
    "+---+------+\n| a | b    |\n+---+------+\n| 1 | NULL |\n+---+------+\n1 row in set (0.00 sec)\n",
    {},
    ['{"a":1,"b":null}'],
  ],
  ["unit,b\nkg,\ng,5\n", {}, ['{"unit":"kg","b":null}', '{"unit":"g","b":5}']],
])("reads %j with %j", async (content, options, values) => {
  expect((await read(content, options)).values).toEqual(values);
});

it("takes keys with all their digits", async () => {
  const { messages } = await read('{"id":9007199254740993}\n{"id":"007"}', { key: "id" });
  expect(messages.map(({ key }) => key)).toEqual(["9007199254740993", "007"]);
});

it("says so when a list is wrapped in an object", async () => {
  expect((await read('{"orders": [{"a": 1}, {"a": 2}]}')).notes).toContain("one message");
});

const latin1 = (text: string) => Buffer.from(text, "latin1");
it.each<[string, string | Buffer, ReadOptions?]>([
  ["line 4: the row has 3 values", 'a,b\n"x\ny",2\n1,2,3\n4,5\n'],
  ["line 3: a quote is opened and never closed", 'a,b\n1,2\n3,"x\n4,5\n'],
  ["line 1: this should be the header", "region,2025\nnorth,7\n"],
  ["line 4: the row has 1 value", "a,b\n1,2\n\nPrinted on Monday\n"],
  ["line 3: the row has 1 value", "a,b\n1,2\n3;4\n5,6\n"],
  ["line 2: the row has 3 values", "name,street\nAnn,High St, York\nBob,Low St\n"],
  ["is XML", '<orders>\n  <order id="1"/>\n</orders>\n'],
  ["is HTML", "<!DOCTYPE html>\n<p>a, b</p>\n"],
  ["is YAML", "- id: 1\n  name: a\n- id: 2\n"],
  ["is YAML", "orders:\n  - id: 1\n"],
  ["is YAML", "id: 1\nname: a\n---\nid: 2\nname: b\n"],
  ["is SQL", "-- dump\nINSERT INTO t VALUES (1, 'a');\n"],
  ["is a PDF document", "%PDF-1.7\n"],
  ["is compressed with Zstandard", latin1("\x28\xb5\x2f\xfd\0\0")],
  ["is a PDF document inside gzip", gzipSync("%PDF-1.7\n")],
  ["in the gzip format, but cannot be read", gzipSync(CSV).subarray(0, -12)],
  ["unpacks to more than the limit of 256 MiB", Buffer.concat(Array(300).fill(gzipSync("a".repeat(2 ** 20))))],
  ['line 2: "1.234" in "b" could be 1.234 or 1234', "a;b\nx;1.234\n"],
  ['line 3: "2,5" in "b" is not a number with a decimal point', "a;b\nx;1.5\ny;2,5\n"],
  ["line 2: this is not UTF-8, and the file does not say", iconv.encode("a\nМосква\n", "windows-1251")],
  ["line 3: this is not UTF-8, though other text", Buffer.concat([Buffer.from("a\nKöln\n"), latin1("Zoë\n")])],
  ["line 2: this is not valid utf-8", latin1("a\nZoë\n"), { encoding: "utf-8" }],
  ["line 2: there is a zero byte", "some,names\n1,2\0\n"],
  ["line 1: this is a Markdown code fence", "```csv\na\n1\n```\n"],
  ["in the Excel or zip format, but cannot be read", "PK\x03\x04"],
  ["has no records", "a,b\n"],
  ['no column called "c"', "a,b\n1,2\n", { text: ["c"] }],
  ["line 2: the record is not valid JSON", '{"a":1}\n{"a":NaN}\n'],
  ["line 2: the record is not valid JSON: a comma", '{"a":1}\n{"a":1 2}\n'],
  ["line 2: JSON allows no comma", '[{"a":1},\n]'],
  ["no closing ]", '[{"a":1}'],
  ['line 2: the record has no field "a"', '{"a":1}\n{"b":1}', { key: "a" }],
  ["line 1: the record is nested more than 100 levels", `{"a":${"[".repeat(100)}${"]".repeat(100)}}`],
  ["line 2: the record is larger than the limit of 1,000,000", `{}\n{"a":"${"é".repeat(500_000)}"}`],
  ["line 3: the row is larger than the limit of 1,000,000", `a,b\n1,2\n3,"${"x\n".repeat(700_000)}`],
])("refuses a file: %s", async (message, content, options) => {
  await expect(read(content, options)).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(message),
  });
});
