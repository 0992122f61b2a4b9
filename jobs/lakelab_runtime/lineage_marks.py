"""Tells the lab's Spark extension what no plan shows by itself.

A mark is a filter that is always true, on a string that holds JSON. The extension reads it in the analyzed plan and
the optimizer drops it, so marks work alike under Spark Connect and spark-submit, and from any thread.
"""

import json

from pyspark.sql import DataFrame, SparkSession, functions

PREFIX = "lakelab:"


def install() -> None:
    """Call once, before the script runs."""


def end_job(spark: SparkSession, error: str | None = None) -> None:
    """Queues the job's marker behind its events. Call once, after its streams have stopped."""
    send(spark.range(0), mark="end", error=error)


def send(data: DataFrame, **facts: object) -> None:
    """Asking for the schema has the plan analyzed, and runs nothing."""
    _ = marked(data, **facts).schema


def marked(data: DataFrame, **facts: object) -> DataFrame:
    return data.where(functions.lit(PREFIX + json.dumps(facts)).isNotNull())
