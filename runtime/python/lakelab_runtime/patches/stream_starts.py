"""Tells the keeper when a script's streams are reading."""

from collections.abc import Callable
from typing import Any

from lakelab_runtime.job import Job
from lakelab_runtime.patches.patching import around
from lakelab_runtime.reading import StreamWatch


def install(job: Job) -> None:
    if not job.reports_reading:
        return
    watch = StreamWatch(lambda: job.report(reading=True))
    writer, query, manager = stream_classes(job.mode)

    def start(original: Callable[..., object], *args: Any, **kwargs: Any) -> object:
        with watch.starting():
            started = original(*args, **kwargs)
            watch.add(started)
        return started

    def wait(original: Callable[..., object], *args: Any, **kwargs: Any) -> object:
        with watch.waiting():
            return original(*args, **kwargs)

    around(writer, "start")(start)
    around(writer, "toTable")(start)
    around(query, "awaitTermination")(wait)
    around(query, "processAllAvailable")(wait)
    around(manager, "awaitAnyTermination")(wait)


def stream_classes(mode: str) -> tuple[type, type, type]:
    if mode == "warm":
        from pyspark.sql.connect.streaming import query, readwriter

        return readwriter.DataStreamWriter, query.StreamingQuery, query.StreamingQueryManager
    from pyspark.sql.streaming.query import StreamingQuery, StreamingQueryManager
    from pyspark.sql.streaming.readwriter import DataStreamWriter

    return DataStreamWriter, StreamingQuery, StreamingQueryManager
