"""Writes Parquet files into a folder: each way to store the same rows, odd values, and files past a limit."""

import sys
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

folder = Path(sys.argv[1])
numbers = range(3000)
table = pa.table(
    {
        "id": list(numbers),
        "price": pa.array([Decimal(n) / 100 if n % 3 else None for n in numbers], pa.decimal128(20, 2)),
        "lists": [[list(range(n % 3)), None] if n % 5 else None for n in numbers],
        "tags": pa.array([[("b", n), ("a", None)][: n % 3] for n in numbers], pa.map_(pa.string(), pa.int32())),
    }
)
leaves = ["id", "price", "lists.list.element.list.element", "tags.key_value.value"]
split = {"use_dictionary": False, "column_encoding": dict.fromkeys(leaves, "BYTE_STREAM_SPLIT")}
small = {"row_group_size": 2000, "data_page_size": 500, "write_batch_size": 100, "write_page_index": True}
for codec in ("none", "snappy", "gzip", "brotli", "zstd", "lz4"):
    pq.write_table(table, folder / f"{codec}.parquet", compression=codec, **small)
pq.write_table(table, folder / "split.parquet", **split, **small)
pq.write_table(table, folder / "split-v2.parquet", data_page_version="2.0", **split, **small)
pq.write_table(table, folder / "v2.parquet", data_page_version="2.0", write_page_checksum=True, **small)

odd = {
    "last": pa.array([2**63 - 1], pa.timestamp("us", "UTC")),
    "millis": pa.array([2**60], pa.timestamp("ms")),
    "nanos": pa.array([1], pa.timestamp("ns", "UTC")),
    "day": pa.array([-800_000], pa.date32()),
    "time": pa.array([1_000_000_001], pa.time64("ns")),
    "wide": pa.array([Decimal("1" * 50 + ".25")], pa.decimal256(60, 2)),
    "unsigned": pa.array([2**64 - 1], pa.uint64()),
    "keys": pa.array([[(2, "b"), (1, "a")]], pa.map_(pa.int8(), pa.string())),
}
pq.write_table(pa.table(odd), folder / "odd.parquet")

pq.write_table(pa.table({"a": ["x" * 3_000_000]}), folder / "long-text.parquet")
pq.write_table(pa.table({"a": ["", "x" * 1_000_001, ""]}), folder / "second-row.parquet")
pq.write_table(
    pa.table({"a": ["x" * 70_000_000] + [""] * 99}),
    folder / "large-page.parquet",
    compression="zstd",
    use_dictionary=False,
)
repeats = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * 900_000])
pq.write_table(pa.table({"a": pa.ListArray.from_arrays([0, 100_000], repeats)}), folder / "long-list.parquet")
