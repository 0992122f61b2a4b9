"""The rows go through an RDD and back."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target = sys.argv[1:]
raised = spark.read.parquet(source).rdd.map(lambda row: (row.name, row.salary + 100))
spark.createDataFrame(raised, "name string, raised long").write.parquet(target)
