"""Reads and replaces Delta tables by path."""

from pyspark.sql import DataFrame, SparkSession


def read_table(spark: SparkSession, path: str) -> DataFrame:
    return spark.read.format("delta").load(path)


def replace_table(rows: DataFrame, path: str) -> None:
    """One commit: a reader sees the old rows or the new ones."""
    rows.write.format("delta").mode("overwrite").option("overwriteSchema", True).save(path)
