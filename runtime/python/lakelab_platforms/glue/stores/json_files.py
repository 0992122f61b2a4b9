"""Reads JSON files with the schema that Glue would compute."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyspark.sql import DataFrame, DataFrameReader
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakelab_platforms.glue.frames import inference
from lakelab_platforms.refusal import refuse

CONTENT = re.compile(r"[^\s\ufeff]")


def read(reader: Callable[[], DataFrameReader], places: Sequence[str]) -> DataFrame:
    """Spark reads either a value from each line or one from each file, and skips what else is there."""
    schema = T.StructType()
    is_by_line = is_by_file = True
    texts = reader().text(list(places), wholetext=True).select(F.col("_metadata.file_path"), "value")
    for file, text in texts.toLocalIterator():
        count = 0
        for value, has_own_line in values_in(file, text):
            count += 1
            is_by_line &= has_own_line
            for record in value if isinstance(value, list) else [value]:
                if not isinstance(kind := inference.type_of(record), T.StructType):
                    raise ValueError(f"Unable to parse file: {file}. It has a value that is not a JSON object.")
                schema = inference.merged_fields(schema, kind)
        is_by_file &= count <= 1
    if len({name.lower() for name in schema.names}) < len(schema):
        refuse(f"JSON whose fields differ only in their case ({', '.join(schema.names)})")
    if is_by_line or is_by_file:
        return reader().schema(schema).json(list(places), multiLine=not is_by_line)
    return records_in(reader().text(list(places), wholetext=True), schema)


def records_in(files: DataFrame, schema: T.StructType) -> DataFrame:
    """For files whose values follow one another in any way, as Firehose writes them."""

    # A worker need not have the lab's modules, so this uses none of their names.
    def split(text: str) -> list[str]:
        decoder, content, end, found = json.JSONDecoder(), re.compile(r"[^\s\ufeff]"), 0, []
        while start := content.search(text, end):
            _, end = decoder.raw_decode(text, start.start())
            found.append(text[start.start() : end])
        return found

    partitions = [name for name in files.columns[1:] if name not in schema.names]
    texts = files.select(F.explode(F.udf(split, "array<string>")("value")).alias("value"), *partitions)
    records = texts.select(F.explode(F.from_json("value", T.ArrayType(schema))).alias("value"), *partitions)
    return records.select("value.*", *partitions)


def values_in(file: str, text: str) -> Iterator[tuple[Any, bool]]:
    """Each value, and whether it has a line to itself."""
    decoder, end = json.JSONDecoder(), 0
    while content := CONTENT.search(text, end):
        start = content.start()
        starts_line = end == 0 or "\n" in text[end:start]
        try:
            value, end = decoder.raw_decode(text, start)
        except ValueError as error:
            raise ValueError(f"Unable to parse file: {file}. {error}") from None
        yield value, starts_line and text.find("\n", start, end) < 0
