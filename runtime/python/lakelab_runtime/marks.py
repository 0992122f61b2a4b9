"""Tells the lab's Spark extension what no plan shows by itself.

A mark is a filter that is always true, on a string that holds the facts. The extension reads it in the analyzed plan
and the optimizer drops it, so marks work alike under Spark Connect and spark-submit, and from any thread.
"""

import json
from base64 import b64encode

from pyspark.sql import DataFrame, SparkSession


def marked(data: DataFrame, **facts: object) -> DataFrame:
    return data.where(f"'lakelab-mark:{b64encode(json.dumps(facts).encode()).decode()}' is not null")


def send_mark(data: DataFrame, **facts: object) -> None:
    """Has the plan analyzed, and runs nothing. Asking for the schema would not do: Connect may remember it."""
    marked(data, **facts).isLocal()


def end_job(spark: SparkSession, error: str | None = None) -> None:
    """Queues the job's marker behind its events. Call once, after its streams have stopped."""
    send_mark(spark.range(0), mark="end", error=error)
