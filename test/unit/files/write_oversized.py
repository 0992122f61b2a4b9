"""Writes small Avro files and workbooks into a folder, each of which stands for far more than the limits allow."""

import json
import sys
import zipfile
from pathlib import Path

import fastavro

folder = Path(sys.argv[1])


def write_avro(name, kind, block, count=1):
    schema = {"type": "record", "name": "Row", "fields": [{"name": "a", "type": kind}]}
    sync = b"0123456789abcdef"
    with (folder / f"{name}.avro").open("wb") as file:
        file.write(b"Obj\x01")
        fastavro.schemaless_writer(file, {"type": "map", "values": "string"}, {"avro.schema": json.dumps(schema)})
        file.write(sync)
        fastavro.schemaless_writer(file, "long", count)
        fastavro.schemaless_writer(file, "bytes", block)
        file.write(sync)


def write_workbook(name, rows, text=""):
    links = '<Link Id="1" Type="/worksheet" Target="sheet.xml"/><Link Id="2" Type="/sharedStrings" Target="texts.xml"/>'
    with zipfile.ZipFile(folder / f"{name}.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", '<workbook><sheet name="a" r:id="1"/></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", f"<Links>{links}</Links>")
        book.writestr("xl/texts.xml", f"<sst><si><t>{text}</t></si></sst>")
        book.writestr("xl/sheet.xml", f'<sheet><row><c t="str"><v>a</v></c><c t="str"><v>b</v></c></row>{rows}</sheet>')


# 8191 is the largest count that fits in two bytes.
FULL_BLOCK, END = b"\xfe\x7f", b"\x00"
write_avro(
    "lists",
    {"type": "array", "items": {"type": "array", "items": "null"}},
    FULL_BLOCK + (FULL_BLOCK * 9 + END) * 8191 + END,
)
write_avro("records", "null", b"", 2**50)
doubling = {"type": "record", "name": "Level0", "fields": []}
for level in range(1, 50):
    halves = [{"name": "a", "type": doubling}, {"name": "b", "type": f"Level{level - 1}"}]
    doubling = {"type": "record", "name": f"Level{level}", "fields": halves}
write_avro("doubling", doubling, b"")

SHARED = '<c t="s"><v>0</v></c>'
write_workbook("cell", "", "x" * 9_000_000)
write_workbook("row", f"<row>{SHARED * 16_000}</row>", "x" * 900_000)
write_workbook("rows", f"<row>{SHARED}</row>" * 10_000, "x" * 900_000)
write_workbook("far", '<row><c><v>1</v></c><c r="XFD1"/></row>' * 100_000)
write_workbook("deep", "<a>" * 1000)
