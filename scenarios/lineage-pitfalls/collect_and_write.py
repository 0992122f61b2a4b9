"""The rows are collected, then written by Python and as a new DataFrame."""

import csv
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target, csv_file = sys.argv[1:]
rows = spark.read.parquet(source).select("name", "salary").collect()
with open(csv_file, "w", newline="") as file:
    csv.writer(file).writerows(rows)
spark.createDataFrame(rows).write.parquet(target)
