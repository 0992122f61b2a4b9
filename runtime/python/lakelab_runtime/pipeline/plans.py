"""Reads the Connect plan of a flow that was written in Python."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from lakelab_runtime.pipeline.graph import Read, parse_name
from lakelab_runtime.pipeline.sql_text import reads_of_query

RELATION = "spark.connect.Relation"


def sources_in(message: Any, above: tuple[str, ...] = ()) -> Iterator[tuple[Any, tuple[str, ...]]]:
    """Each read and each piece of SQL, with the operations that are applied to it, outermost first."""
    if message.DESCRIPTOR.full_name == RELATION:
        operation = message.WhichOneof("rel_type")
        if operation in ("read", "sql"):
            yield message, above
            return
        above = (*above, "pivot" if message.aggregate.HasField("pivot") else operation)
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:
            for child in [value] if hasattr(value, "ListFields") else value:
                yield from sources_in(child, above)


def reads_of_source(source: Any, settings: Mapping[str, str]) -> list[Read]:
    if source.HasField("sql"):
        return reads_of_query(source.sql.query, settings)
    is_stream = source.read.is_streaming
    if source.read.HasField("named_table"):
        return [Read(parse_name(source.read.named_table.unparsed_identifier), is_stream)]
    data = source.read.data_source
    options = {key.lower(): value for key, value in data.options.items()}
    if data.format == "kafka":
        topics = options.get("subscribe", "").split(",") if "subscribe" in options else ["kafka"]
        return [Read((topic.strip(),), is_stream, "topic") for topic in topics]
    if data.format == "jdbc":
        return [Read((options.get("dbtable", "a JDBC query"),), is_stream, "jdbc")]
    places = data.paths or [options.get("path", data.format)]
    return [Read((without_login(place),), is_stream, data.format or "files") for place in places]


def without_login(address: str) -> str:
    return re.sub(r"(?<=://)[^/@]*:[^/@]*@", "", address)
