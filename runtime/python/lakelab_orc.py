"""Replaces ORC files by Parquet files with the same rows. Their paths come as a JSON list on standard input."""

import json
import os
import sys

import pyarrow as pa
from pyarrow import orc, parquet


def convert(file: str) -> None:
    with pa.OSFile(file) as source:
        rows = orc.read_table(source)
    if "_col0" in rows.column_names:
        raise ValueError("it has no column names, so only Spark can tell which column is which")
    parquet.write_table(rows.cast(pa.schema(map(as_spark_reads, rows.schema))), file, store_schema=False)


def as_spark_reads(field: pa.Field) -> pa.Field:
    kind = field.type
    if (field.metadata or {}).get(b"spark.sql.catalyst.type") == b"timestamp_ntz":
        kind = pa.timestamp("us")
    elif pa.types.is_timestamp(kind):
        # ORC keeps the time on the writer's clock, and the lab's JVMs run in UTC.
        kind = pa.timestamp("us", "UTC")
    elif pa.types.is_struct(kind):
        kind = pa.struct(map(as_spark_reads, kind))
    elif pa.types.is_map(kind):
        kind = pa.map_(as_spark_reads(kind.key_field), as_spark_reads(kind.item_field))
    elif pa.types.is_list(kind):
        kind = pa.list_(as_spark_reads(kind.value_field))
    return field.with_type(kind)


if __name__ == "__main__":
    for path in json.load(sys.stdin):
        try:
            convert(path)
        except (ValueError, OSError, pa.ArrowException) as error:
            raise SystemExit(f"{os.path.basename(path)}: {str(error).splitlines()[0]}") from None
