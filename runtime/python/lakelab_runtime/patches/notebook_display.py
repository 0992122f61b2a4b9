"""Databricks gives a DataFrame the method `display`."""

from pyspark.sql import DataFrame

from lakelab_runtime.notebooks.databricks import display


def install() -> None:
    DataFrame.display = display  # type: ignore[attr-defined]
