"""Lists the currencies in a Delta table of transactions."""

import sys

from pyspark.sql import SparkSession

transactions, currencies = sys.argv[1:]
spark = SparkSession.builder.appName("currencies").getOrCreate()
spark.read.format("delta").load(transactions).select("currency").distinct().write.parquet(currencies)
