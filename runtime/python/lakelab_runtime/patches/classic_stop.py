"""In a command, which may make and stop many contexts, lets each one's lineage out before it stops."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyspark import SparkContext

from lakelab_runtime.patches.patching import around


def install() -> None:
    @around(SparkContext, "stop")
    def stop(original: Callable[..., None], context: Any) -> None:
        with suppress(Exception):
            getattr(context._jvm, "org.apache.spark.sql.lakelab.JobTraces").settle(context._jsc.sc())
        original(context)
