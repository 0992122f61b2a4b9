"""What the launcher does for a job's lineage."""

import importlib
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from pyspark.sql import SparkSession

from lakelab_runtime.marks import send_mark
from lakelab_runtime.patching import around


def install() -> None:
    """Call once, before the script runs."""
    after_import("pyspark.ml", lambda: importlib.import_module("lakelab_runtime.model_marks").install())
    after_import("pyspark.sql.classic.dataframe", follow_rdds)


def end_job(spark: SparkSession, error: str | None = None) -> None:
    """Queues the job's marker behind its events. Call once, after its streams have stopped."""
    send_mark(spark.range(0), mark="end", error=error)


def follow_rdds() -> None:
    """Lets a DataFrame that is made from `frame.rdd` keep the datasets that `frame` read."""
    classic: Any = sys.modules["pyspark.sql.classic.dataframe"].DataFrame
    to_rdd = classic.rdd.func

    def rdd(frame: Any) -> object:
        rows = to_rdd(frame)
        with suppress(Exception):
            getattr(frame._sc._jvm, "org.apache.spark.sql.lakelab.RddFlows").noteFrame(frame._jdf)
        return rows

    classic.rdd = cached_property(rdd)
    classic.rdd.__set_name__(classic, "rdd")


def after_import(name: str, adapt: Callable[[], None]) -> None:
    """Most jobs never import the module, and should not pay for it."""

    class Finder:
        def find_spec(self, wanted: str, path: Sequence[str] | None, _: ModuleType | None = None) -> ModuleSpec | None:
            spec = PathFinder.find_spec(wanted, path) if wanted == name else None
            if spec:
                # Under spark-submit PySpark is a zip file, whose modules share one loader.
                spec.loader = copy(spec.loader)
                around(spec.loader, "exec_module")(run_then_adapt)
            return spec

    def run_then_adapt(run: Callable[[ModuleType], None], module: ModuleType) -> None:
        run(module)
        adapt()

    if name in sys.modules:
        adapt()
    else:
        sys.meta_path.insert(0, Finder())
