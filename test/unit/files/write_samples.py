"""Writes Excel, Parquet and Avro files into a folder, with the libraries that people use for them."""

import datetime as dt
import io
import json
import sys
import zlib
from decimal import Decimal
from pathlib import Path

import fastavro
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

folder = Path(sys.argv[1])

book = openpyxl.Workbook()
sheet = book.active
sheet.title = "Orders"
sheet.append(["Orders of March"])
sheet.append([])
sheet.append(["zip", "code", "price", "day", "at", "paid", "remark"])
sheet.append([501, "12", 1.234, dt.date(2026, 3, 1), dt.datetime(2026, 3, 1, 9, 30), True, "a & b\nc"])
sheet.append([10115, "x", 2, None, dt.time(7, 5), False])
sheet.append(["Total", None, 3.234])
sheet["A4"].number_format = sheet["A5"].number_format = "00000"
sums = book.create_sheet("Sums")
sums.append(["sum"])
sums.append(["=1+1"])
book.save(folder / "orders.xlsx")

row = {
    "id": 2**63 - 1,
    "total": Decimal("12345678901234567890.10"),
    "at": dt.datetime(1969, 12, 31, 23, 59, 59, 123456, dt.timezone.utc),
    "day": dt.date(2026, 3, 1),
    "weight": 0.1,
    "raw": b"\xff\x00",
    "lines": [{"sku": "é"}, {"sku": None}],
}
types = [
    pa.int64(),
    pa.decimal128(22, 2),
    pa.timestamp("us", "UTC"),
    pa.date32(),
    pa.float32(),
    pa.binary(),
    pa.list_(pa.struct({"sku": pa.string()})),
]
table = pa.Table.from_pylist([row] * 3000, pa.schema(zip(row, types, strict=True)))
pq.write_table(table, folder / "orders.parquet", compression="zstd", row_group_size=1000)
pq.write_table(pa.table({"a": pa.DictionaryArray.from_arrays([0] * 1000, ["x" * 900_000])}), folder / "huge.parquet")

line = {"type": "record", "name": "Line", "fields": [{"name": "sku", "type": ["null", "string"]}]}
avro_types = [
    "long",
    {"type": "bytes", "logicalType": "decimal", "precision": 22, "scale": 2},
    {"type": "long", "logicalType": "timestamp-micros"},
    {"type": "int", "logicalType": "date"},
    "float",
    "bytes",
    {"type": "array", "items": line},
]
fields = [{"name": name, "type": kind} for name, kind in zip(row, avro_types, strict=True)]
for codec in ("null", "deflate", "bzip2", "xz"):
    with (folder / f"{codec}.avro").open("wb") as file:
        fastavro.writer(file, {"type": "record", "name": "Order", "fields": fields}, [row] * 3000, codec=codec)

# fastavro needs further packages for these, so their one block is packed with Arrow's codecs.
block = io.BytesIO()
schema = {"type": "record", "name": "Order", "fields": fields}
for _ in range(3000):
    fastavro.schemaless_writer(block, schema, row)
records, sync = block.getvalue(), b"0123456789abcdef"
packed = {
    "snappy": pa.compress(records, "snappy", asbytes=True) + zlib.crc32(records).to_bytes(4, "big"),
    "zstandard": pa.compress(records, "zstd", asbytes=True),
    "lz4": pa.compress(records, "lz4", asbytes=True),
}
for codec, data in packed.items():
    with (folder / f"{codec}.avro").open("wb") as file:
        file.write(b"Obj\x01")
        metadata = {"avro.schema": json.dumps(schema), "avro.codec": codec}
        fastavro.schemaless_writer(file, {"type": "map", "values": "string"}, metadata)
        file.write(sync)
        fastavro.schemaless_writer(file, "long", 3000)
        fastavro.schemaless_writer(file, "bytes", data)
        file.write(sync)
