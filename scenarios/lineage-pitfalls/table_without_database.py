"""saveAsTable gets a name without a database."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, table, target = sys.argv[1:]
spark.read.parquet(source).select("name").write.saveAsTable(table, format="delta", path=target)
spark.sql(f"drop table {table}")
