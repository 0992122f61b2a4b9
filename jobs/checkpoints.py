"""Keeps the two streams of stream.py from judging one message in two ways.

Each has its own checkpoint, so when they stop, one is usually ahead. A restart with another schema would put a message
between them into both tables, or into neither. So a start first settles those messages, and both streams skip them.
"""

import json
from dataclasses import dataclass

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, SparkSession, Window
from pyspark.sql import functions as F

Offsets = dict[str, int]
EARLIEST = -2


@dataclass(frozen=True)
class Progress:
    """By partition. All before `committed` is done, and nothing from `planned` on has been touched."""

    committed: Offsets
    planned: Offsets


def checkpoint_of(table: str) -> str:
    # Inside the table, the checkpoint cannot outlive it or be lost without it.
    return f"{table}/_checkpoint"


def read_progress(spark: SparkSession, table: str, topic: str) -> Progress:
    try:  # lab: ignore
        lines = spark.read.text(f"{checkpoint_of(table)}/{{offsets,commits}}").select(F.input_file_name(), "value")
        files = [(*path.split("/")[-2:], text) for path, text in lines.collect()]
    except AnalysisException as error:
        if error.getCondition() != "PATH_NOT_FOUND":
            raise
        files = []
    # A batch's last line has the offsets at which it ends.
    last_lines = {int(batch): text for log, batch, text in files if log == "offsets"}
    ends: dict[int, Offsets] = {batch: json.loads(text).get(topic, {}) for batch, text in last_lines.items()}
    committed = max((int(batch) for log, batch, _ in files if log == "commits"), default=-1)
    return Progress(ends.get(committed, {}), ends.get(max(ends, default=-1), {}))


def of_both(first: Progress, second: Progress) -> Progress:
    partitions = {*first.planned, *second.planned}
    return Progress(
        {each: min(first.committed.get(each, EARLIEST), second.committed.get(each, EARLIEST)) for each in partitions},
        {each: max(first.planned.get(each, 0), second.planned.get(each, 0)) for each in partitions},
    )


def is_from(offsets: Offsets) -> Column:
    """True for a message at these offsets or beyond."""
    by_partition = F.create_map([F.lit(int(part)).cast("long") for pair in offsets.items() for part in pair])
    return F.col("offset") >= F.coalesce(F.try_element_at(by_partition, F.col("partition").cast("long")), F.lit(0))


def without_stored(messages: DataFrame, tables: list[DataFrame], topic: str, since: Offsets) -> DataFrame:
    """The positions pass through this program as ranges, which are few, so that no table becomes its own source."""
    ranges = []
    for table in tables:
        stored = table.where((F.col("topic") == topic) & is_from(since)).select("partition", "offset")
        # Along a run of consecutive offsets, this difference stays the same.
        run = F.col("offset") - F.dense_rank().over(Window.partitionBy("partition").orderBy("offset"))
        runs = stored.withColumn("run", run).groupBy("partition", "run").agg(F.min("offset"), F.max("offset"))
        ranges += runs.drop("run").collect()
    known = messages.sparkSession.createDataFrame(ranges, "partition int, first long, last long")  # lab: ignore
    # Spark would build a whole run as one array.
    blocks = known.select("*", F.explode(F.sequence("first", "last", F.lit(10_000))).alias("start"))
    offsets = F.explode(F.sequence("start", F.least("last", F.col("start") + 9_999))).alias("offset")
    return messages.join(blocks.select("partition", offsets), ["partition", "offset"], "left_anti")
