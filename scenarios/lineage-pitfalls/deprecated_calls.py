"""Spark 1's ways: registerTempTable, and insertInto, which matches columns by position."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, table, target = sys.argv[1:]
spark.read.parquet(source).registerTempTable("people")
spark.sql(f"create table {table} (unit string, who string) using parquet location '{target}'")
spark.sql("select team, name from people").write.insertInto(table, overwrite=True)
spark.sql(f"drop table {table}")
