"""Part of the data is a Python list."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target = sys.argv[1:]
floors = spark.createDataFrame([("sales", 1), ("research", 2)], "team string, floor int")
spark.read.parquet(source).join(floors, "team").select("name", "floor").write.parquet(target)
