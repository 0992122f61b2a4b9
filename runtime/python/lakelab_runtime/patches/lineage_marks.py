"""Lets lineage follow models and RDDs, in a job that imports them."""

import importlib
import sys
from contextlib import suppress
from functools import cached_property
from typing import Any

from lakelab_runtime.patches.patching import after_import


def install() -> None:
    """Call once, before the script runs."""
    after_import("pyspark.ml", lambda: importlib.import_module("lakelab_runtime.patches.model_marks").install())
    after_import("pyspark.sql.classic.dataframe", follow_rdds)


def follow_rdds() -> None:
    """Lets a DataFrame that is made from `frame.rdd` keep the datasets that `frame` read."""
    classic: Any = sys.modules["pyspark.sql.classic.dataframe"].DataFrame
    to_rdd = classic.rdd.func

    def rdd(frame: Any) -> object:
        rows = to_rdd(frame)
        with suppress(Exception):
            getattr(frame._sc._jvm, "org.apache.spark.sql.lakelab.RddSources").noteFrame(frame._jdf)
        return rows

    classic.rdd = cached_property(rdd)
    classic.rdd.__set_name__(classic, "rdd")
