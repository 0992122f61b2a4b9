"""Resolves relative paths in the job's folder. The server would resolve them in its own.

A script that spells out such a path runs isolated; this covers paths that only show while it runs.
"""

import os
import re
from collections.abc import Callable
from typing import Any

from delta.connect.plan import DeltaScan
from pyspark.ml.connect.readwrite import RemoteMLReader, RemoteMLWriter
from pyspark.sql.connect import plan

from lakelab_runtime.patches.patching import around

FILE_FORMATS = {"", "avro", "binaryfile", "csv", "delta", "image", "json", "libsvm", "orc", "parquet", "text", "xml"}
ABSOLUTE = re.compile(r"/|[A-Za-z][\w+.-]*:")


def install() -> None:
    @around(plan.DataSource, "plan")
    def read(original: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        relation = original(*args, **kwargs)
        source = relation.read.data_source
        if source.format.lower() in FILE_FORMATS:
            source.paths[:] = map(absolute, source.paths)
            resolve_option(source.options, "path")
        return relation

    @around(plan.WriteOperation, "command")
    def write(original: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        command = original(*args, **kwargs)
        resolve_sink(command.write_operation, command.write_operation.source)
        return command

    @around(plan.WriteStreamOperation, "command")
    def write_stream(original: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        command = original(*args, **kwargs)
        resolve_sink(command.write_stream_operation_start, command.write_stream_operation_start.format)
        return command

    @around(DeltaScan, "__init__")
    def delta_table(original: Callable[..., None], scan: DeltaScan, table: Any) -> None:
        if table.HasField("path"):
            table.path.path = absolute(table.path.path)
        original(scan, table)

    for owner, method in ((RemoteMLWriter, "save"), (RemoteMLReader, "load")):
        around(owner, method)(lambda original, self, path: original(self, absolute(path)))


def resolve_sink(operation: Any, file_format: str) -> None:
    resolve_option(operation.options, "checkpointlocation")
    # A table's relative path is meant to lie in the warehouse.
    is_table = any(field.name in ("table", "table_name") for field, _ in operation.ListFields())
    if file_format.lower() in FILE_FORMATS and not is_table:
        resolve_option(operation.options, "path")
        if operation.path:
            operation.path = absolute(operation.path)


def resolve_option(options: Any, name: str) -> None:
    for key in [key for key in options if key.lower() == name]:
        options[key] = absolute(options[key])


def absolute(path: str) -> str:
    return path if not path or ABSOLUTE.match(path) else os.path.abspath(path)
